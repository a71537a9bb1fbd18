// The aggregator's HTTP API: its routes, its metrics and the JSON of a settled request.
import { testNetwork } from "../../../support/network.js";
import { fields } from "./fields.js";

export async function routes() {
  const net = await testNetwork();
  try {
    const request = await net.ask([await net.worker([1, 0, 1, 1])], { quorum: 1 });
    await net.reach(request, "settled");
    const [{ paths }, list, view] = await Promise.all(
      ["openapi.json", "v1/requests", `v1/requests/${request.id}`].map(async (path) =>
        (await fetch(`${net.url}/${path}`)).json(),
      ),
    );
    const operations = Object.entries(paths).flatMap(([path, methods]) =>
      Object.entries(methods).flatMap(([method, { responses, requestBody }]) => [
        ...Object.keys(responses).map((status) => `route ${method} ${path} ${status}`),
        ...Object.keys(requestBody?.content["application/json"].schema.properties ?? {}).map(
          (name) => `route ${method} ${path} takes ${name}`,
        ),
      ]),
    );
    const metrics = (await (await fetch(`${net.url}/metrics`)).text()).matchAll(/^# TYPE (zkti_.*)/gm);
    return [
      ...operations,
      ...[...metrics].map(([, metric]) => `metric ${metric}`),
      ...fields(list, "json list"),
      ...fields(view, "json view"),
    ];
  } finally {
    await net.close();
  }
}

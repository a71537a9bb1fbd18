// The aggregator's HTTP API: its routes, its metrics and the JSON of a settled request.
import { toJson } from "../../../../oracle-node/common/json.js";
import { until } from "../../../support/expect.js";
import { testNetwork } from "../../../support/network.js";
import { fields } from "./fields.js";

/** What is said of terms that the aggregator would not take, before and after they are made a request. */
async function refusals(net, usual) {
  const terms = { ...usual, callbackGas: 2_000_000 };
  const body = toJson({ ...terms, requester: net.requester.address, seats: 1 });
  const post = { method: "POST", headers: { "content-type": "application/json" }, body };
  const quote = await (await fetch(`${net.url}/v1/quotes`, post)).json();
  const { id } = await net.requester.request(terms);
  const get = async (path) => (await fetch(`${net.url}/v1/requests${path}`)).json();
  const { refusal } = await until("the refusal", () => get(`/${id}`).then((view) => view.refusal && view));
  return [
    ...fields(quote, "json quote"),
    ...fields({ refusal }, "json view"),
    ...fields(await get(""), "json list"),
  ];
}

/** There is a deadline to show only while a request is open. Nobody answers this one. */
async function busyHealth(net) {
  await net.reach(await net.ask([net.requester], { quorum: 1 }), "committing");
  return until("a deadline", async () => {
    const health = await (await fetch(`${net.url}/healthz`)).json();
    return health.nearestDeadline && health;
  });
}

export async function routesAndMetrics(url) {
  const { paths } = await (await fetch(`${url}/openapi.json`)).json();
  const operations = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).flatMap(([method, { responses, requestBody }]) => [
      ...Object.keys(responses).map((status) => `route ${method} ${path} ${status}`),
      ...Object.keys(requestBody?.content["application/json"].schema.properties ?? {}).map(
        (name) => `route ${method} ${path} takes ${name}`,
      ),
    ]),
  );
  const metrics = (await (await fetch(`${url}/metrics`)).text()).matchAll(/^# TYPE (zkti_.*)/gm);
  return [...operations, ...[...metrics].map(([, metric]) => `metric ${metric}`)];
}

export async function routes() {
  const net = await testNetwork();
  try {
    const request = await net.ask([await net.worker([1, 0, 1, 1])], { quorum: 1 });
    await net.reach(request, "settled");
    const [list, view, aggregator] = await Promise.all(
      ["v1/requests", `v1/requests/${request.id}`, "v1/aggregator"].map(async (path) =>
        (await fetch(`${net.url}/${path}`)).json(),
      ),
    );
    return [
      ...(await routesAndMetrics(net.url)),
      ...fields(list, "json list"),
      ...fields(view, "json view"),
      ...fields(aggregator, "json aggregator"),
      ...(await refusals(net, request.terms)),
      ...fields(await busyHealth(net), "json health"),
    ];
  } finally {
    await net.close();
  }
}

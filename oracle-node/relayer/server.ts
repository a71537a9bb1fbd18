import { createReadStream } from "node:fs";
import type { FastifyInstance } from "fastify";
import { Counter, type Registry } from "prom-client";
import { z } from "zod";
import { createApi, type ServerOptions } from "../aggregator/api.js";
import { addPage } from "../aggregator/page.js";
import { answer, documented, handoverResponses } from "../aggregator/responses.js";
import { PUT_OFF, Strikes } from "../aggregator/strikes.js";
import { addListRoute } from "../aggregator/task-routes.js";
import { InputError } from "../common/errors.js";
import { toJson } from "../common/json.js";
import { hash, parseAs } from "../common/schemas.js";
import { roleMetrics } from "../monitoring/metrics.js";
import { addMonitoring, listen, type Server } from "../monitoring/routes.js";
import { briefOf } from "./brief.js";
import { REFUSALS } from "./desk.js";
import { ERRANDS } from "./errands.js";
import { receiptSchema } from "./receipt.js";
import type { Relayer } from "./relayer.js";

export interface RelayerServerOptions extends ServerOptions {
  /** A private key that the page offers as a wallet. It is public, so only a local chain may have one. */
  readonly throwawayKey?: string;
}

const params = z.object({ id: hash });
const fileParams = params.extend({ file: z.enum(["delivery.wasm", "delivery.zkey"]) });

/** Serves the labelling page, and the API behind it. */
export async function serveRelayer(relayer: Relayer, options: RelayerServerOptions = {}): Promise<Server> {
  const { host = "127.0.0.1", port = 0, throwawayKey } = options;
  const { address, client, clock, log } = relayer.account;
  if (throwawayKey && !clock.isLocal) throw new InputError("A throwaway wallet is only for a local chain.");
  const app = await createApi({ role: "relayer", bodyLimit: 2 ** 18, limits: "256 KiB", log }, options);

  app.get("/v1/relayer", documented("Who this relayer is", {}, { 200: "The relayer." }), async (_, reply) => {
    const facts = { address, chainId: client.chainId, oracle: client.address, throwawayKey };
    return reply
      .type("application/json")
      .send(toJson({ ...facts, ...relayer.offer, circuits: [...relayer.served.keys()] }));
  });
  addRequestRoutes(app, relayer);
  addListRoute(app, relayer.taskLists);
  addMonitoring(app, relayer.duties, metricsOf(relayer));
  addPage(app, {
    html: "people.html",
    script: "people.js",
    images: `https: data:${clock.isLocal ? " http:" : ""}`,
  });
  return listen(app, host, port);
}

function addRequestRoutes(app: FastifyInstance, relayer: Relayer): void {
  const strikes = new Strikes();

  app.get(
    "/v1/requests/:id",
    documented(
      "What a person needs to know of a request",
      { params },
      { 200: "The request.", 404: REFUSALS["unknown-request"][1] },
    ),
    async (request, reply) => {
      const found = relayer.duties.watcher.follower.find(parseAs(params, request.params, "The path").id);
      if (!found) return answer(reply, "unknown-request", REFUSALS);
      const refusal = relayer.refusalOf(found);
      const served = relayer.served.get(found.terms.circuitId);
      if (refusal || !served) {
        const message = `This relayer has declined that request: ${refusal ?? "the circuit is not on the list"}.`;
        return reply.code(404).send({ error: "declined", message });
      }
      return reply.type("application/json").send(toJson(await briefOf(relayer, found, served.shape)));
    },
  );

  app.post(
    "/v1/receipts",
    documented("Hand in a person's receipt", { body: receiptSchema }, handoverResponses(REFUSALS)),
    async (request, reply) => {
      const receipt = parseAs(receiptSchema, request.body, "The receipt");
      const outcome = await strikes.check(
        request.ip,
        () => relayer.receive(receipt),
        (found) => ["bad-signature", "smart-account", "bad-proof"].includes(found),
      );
      return outcome ? answer(reply, outcome, REFUSALS) : reply.code(429).send(PUT_OFF);
    },
  );

  app.get(
    "/v1/circuits/:id/:file",
    documented(
      "What a browser needs to make a delivery's proof",
      { params: fileParams },
      { 200: "The file.", 404: "It is not here." },
    ),
    async (request, reply) => {
      const { id, file } = parseAs(fileParams, request.params, "The path");
      const { circuit, key } = relayer.served.get(id)?.delivery ?? {};
      const path = file === "delivery.wasm" ? circuit?.wasmPath : key?.zkeyPath;
      if (!path)
        return reply
          .code(404)
          .send({ error: "no-circuit", message: "This relayer does not serve that circuit." });
      // The id covers the key.
      return reply
        .type("application/octet-stream")
        .header("cache-control", "max-age=86400")
        .send(createReadStream(path));
    },
  );
}

function metricsOf(relayer: Relayer): Registry {
  const registry = roleMetrics(relayer.duties, relayer, ["declined", "deferred", ...ERRANDS, "failed"]);
  const receipts = new Counter({
    name: "zkti_receipts_total",
    help: "Receipts that were handed in, by outcome.",
    labelNames: ["outcome"],
    registers: [registry],
  });
  relayer.on("received", (_, outcome) => receipts.inc({ outcome }));
  return registry;
}

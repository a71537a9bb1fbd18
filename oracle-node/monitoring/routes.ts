import type { FastifyInstance } from "fastify";
import type { Registry } from "prom-client";
import { ETHER } from "../abi/request.js";
import type { Duties } from "../budgeting/duties.js";
import { InputError } from "../common/errors.js";

export interface Server {
  readonly url: string;
  close(): Promise<void>;
}

const anyObject = (description: string): object => ({
  description,
  type: "object",
  additionalProperties: true,
});

/** `/healthz` and `/metrics`. Neither makes an RPC call. */
export function addMonitoring(app: FastifyInstance, duties: Duties, metrics: Registry): void {
  const response = { 200: anyObject("It does."), 503: anyObject("It does not.") };
  const schema = { summary: "Whether the node keeps up with the chain", response };
  app.get("/healthz", { schema, config: { rateLimit: false } }, async (_, reply) => {
    const { problem, head } = duties.watcher;
    const facts = {
      block: head?.latest ?? null,
      balance: duties.balances.get(ETHER)?.toString() ?? null,
      nearestDeadline: duties.nearestDeadline ?? null,
      warning: duties.fundsWarning ?? null,
      tickers: duties.tickers.map(({ ticker, state, warning }) => ({
        address: ticker.address,
        lastRoundAt: state.lastRound === 0 ? null : ticker.timeOf(state.lastRound),
        warning: warning ?? null,
      })),
    };
    return problem
      ? reply.code(503).send({ error: "behind", message: problem, ...facts })
      : { status: "ok", ...facts };
  });
  app.get("/metrics", { schema: { summary: "Prometheus metrics" } }, async (_, reply) =>
    reply.type(metrics.contentType).send(await metrics.metrics()),
  );
}

export async function listen(app: FastifyInstance, host: string, port: number): Promise<Server> {
  const url = await app.listen({ host, port }).catch(async (error: NodeJS.ErrnoException) => {
    await app.close();
    throw new InputError(`Cannot listen on ${host}:${port} (${error.code}). Choose another host or port.`);
  });
  return { url, close: () => app.close() };
}

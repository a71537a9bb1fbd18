import { loadKeyring } from "../keys/ceremony.js";
import { chooseProver, type ProverName } from "../proving/choose.js";
import { queueOptions } from "../proving/queue/channel.js";
import { serveQueue } from "../proving/queue/consumer.js";
import { serviceLog } from "./log.js";

export async function runProver(options: {
  redis?: string;
  keys?: readonly string[];
  prover?: ProverName;
}): Promise<{ stop(): Promise<void> }> {
  return serveQueue({
    ...queueOptions(options.redis ?? process.env.ZKTI_REDIS_URL ?? ""),
    keyrings: await Promise.all((options.keys ?? []).map(loadKeyring)),
    prover: chooseProver(options.prover, { isolated: true }),
    log: serviceLog(),
  });
}

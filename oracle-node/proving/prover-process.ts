// The other side of `isolatedProver`. It ends with its parent, when their channel closes.
import { messageOf } from "../common/errors.js";
import { holdThreads } from "../keys/threads.js";
import { chooseProver, type ProverName } from "./choose.js";
import type { Prover } from "./prover.js";

const prover = chooseProver(process.argv[2] as ProverName);
if (prover.name === "snarkjs") holdThreads();

process.on("disconnect", () => process.exit());
// Ctrl-C reaches the whole process group, and the parent decides when we stop.
process.on("SIGINT", () => undefined);
process.on("message", (order: Parameters<Prover["prove"]>) => {
  prover.prove(...order).then(
    (proven) => process.send?.({ proven }),
    (error: unknown) => process.send?.({ error: messageOf(error) }),
  );
});

// The page's calls to the relayer that served it.
import { type Question, questionOf } from "../../protocol/parameters.js";
import { taskListHashOf, taskListProblem } from "../../protocol/task-list.js";
import type { Brief as WholeBrief } from "../../relayer/brief.js";
import { ask } from "../api.js";
import type { Json } from "../dom.js";

export type Brief = Json<WholeBrief>;

const DOWN =
  "The relayer does not answer. Nothing is lost. Try again in a minute, and tell the requester if it stays down.";

export const loadBrief = async (id: string): Promise<Brief> => (await ask(`v1/requests/${id}`, DOWN)).json();

export async function loadThrowawayKey(): Promise<string | undefined> {
  return (await (await ask("v1/relayer", DOWN)).json()).throwawayKey;
}

/** With its tasks, unless those are in a list and not `isListed`. */
export async function loadQuestion(
  { id, parameters, taskCount }: Brief,
  isListed: boolean,
): Promise<Question> {
  const list =
    isListed && taskListHashOf(parameters)
      ? await (await ask(`v1/requests/${id}/tasks`, DOWN)).text()
      : undefined;
  const problem = list !== undefined && taskListProblem({ parameters, taskCount }, list);
  if (problem) throw new Error(`The relayer's list of tasks ${problem}. Tell the requester.`);
  const question = questionOf(parameters, taskCount, list);
  if (!question) throw new Error("This request has no tasks that a person could answer. Check the link.");
  return question;
}

export async function loadCircuit({ circuitId }: Brief): Promise<Record<"wasm" | "zkey", Uint8Array>> {
  const load = async (kind: string): Promise<Uint8Array> => {
    const response = await ask(`v1/circuits/${circuitId}/delivery.${kind}`, DOWN);
    return response.bytes().catch(() => Promise.reject(new Error(DOWN)));
  };
  const [wasm, zkey] = await Promise.all([load("wasm"), load("zkey")]);
  return { wasm, zkey };
}

export async function handIn(receipt: string): Promise<void> {
  await ask("v1/receipts", DOWN, {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: receipt,
  });
}

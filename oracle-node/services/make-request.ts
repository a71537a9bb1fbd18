import { hexlify, toUtf8Bytes } from "ethers";
import type { z } from "zod";
import { ANYONE, type OracleRequest, type Terms } from "../abi/request.js";
import { pollUntil } from "../common/async.js";
import { InputError, JobError, messageOf } from "../common/errors.js";
import { parseAs } from "../common/schemas.js";
import { counted } from "../common/text.js";
import type { DeploymentRecord } from "../deployment/record.js";
import type { Tolerance } from "../files/tolerance.js";
import { handResultKey } from "../handover/hand.js";
import type { OracleAccount } from "../oracle/account.js";
import { priorsFromHistory } from "../oracle/priors.js";
import { toUnits } from "../protocol/decimal.js";
import { parametersSchema } from "../protocol/parameters.js";
import { taskCapacity } from "../protocol/shape.js";
import type { Config } from "./config.js";
import { saveNewResultKey } from "./result-key-file.js";

export interface RequestDraft
  extends Pick<Terms, "query" | "reward" | "minAnswers">,
    Partial<Pick<Terms, "token" | "fee" | "bond" | "deposit">> {
  readonly aggregator?: string;
  readonly circuit?: string;
  /** Names. `parameters` may list the tasks instead. */
  readonly task?: readonly string[];
  /** For tasks that are known by their index alone. */
  readonly taskCount?: number;
  /** JSON. */
  readonly parameters?: string;
  readonly labels?: readonly string[];
  readonly decimals?: number;
  readonly tolerance?: Tolerance;
  readonly workers?: readonly string[];
  readonly panel?: string;
  readonly open?: boolean;
  readonly priorsFromHistory?: boolean;
  readonly quorum?: number;
  /** In seconds, for each phase. */
  readonly window: number;
  readonly private?: boolean;
  readonly resultKeyDir: string;
}

export async function makeRequest(
  account: OracleAccount,
  { circuits }: DeploymentRecord,
  defaults: Config["requester"],
  draft: RequestDraft,
): Promise<{ request: OracleRequest; keyFile?: string }> {
  const aggregator = draft.aggregator ?? defaults.aggregator;
  if (!aggregator)
    throw new InputError(
      "Name the aggregator with --aggregator, or as requester.aggregator in the configuration.",
    );
  const parameters = parametersOf(draft);
  const taskCount = parameters.tasks?.length ?? draft.taskCount ?? 1;
  const circuitId = draft.circuit ?? chooseCircuit(circuits, taskCount, draft.tolerance !== undefined);
  if (draft.private && !defaults.aggregatorUrl)
    throw new InputError("A private request needs requester.aggregatorUrl in the configuration.");

  const shape = await account.client.shape(circuitId);
  if (taskCount > taskCapacity(shape))
    throw new InputError(
      `The circuit holds ${taskCapacity(shape)} tasks, not ${taskCount}. Ask for fewer, or use another circuit.`,
    );
  if (shape.classes === 0 && (!draft.tolerance || parameters.decimals === undefined)) {
    throw new InputError("This circuit is for numeric tasks. Give --tolerance and --decimals.");
  }
  if (shape.classes !== 0 && draft.tolerance)
    throw new InputError("This circuit is for choice tasks. Leave out --tolerance.");
  // Workers would skip every task whose answer has no class.
  if (parameters.labels && parameters.labels.length > shape.classes)
    throw new InputError(
      `The circuit has ${shape.classes} classes, so it cannot hold ${counted(parameters.labels.length, "label")}. Give fewer, or use another circuit.`,
    );

  const { panel, seats, priors } = await seatsFor(account, draft, defaults.workers, shape.workers);
  // The key is on disk before any money moves.
  const saved = draft.private ? await saveNewResultKey(draft.resultKeyDir) : undefined;

  const { query, reward, minAnswers, window, token, fee, bond, deposit } = draft;
  const request = await account.request({
    ...{ aggregator, circuitId, query, taskCount, minAnswers, panel, priors },
    ...{ token, reward, fee, bond, deposit },
    resultKeyHash: saved?.resultKeyHash,
    parameters: hexlify(toUtf8Bytes(JSON.stringify(parameters))),
    tolerance: draft.tolerance ? toUnits(draft.tolerance.absolute, parameters.decimals ?? 0) : 0n,
    toleranceBps: draft.tolerance?.bps ?? 0,
    quorum: draft.quorum ?? Math.floor(seats / 2) + 1,
    windows: { accept: window, commit: window, settle: window, objection: window },
  });
  if (saved) await handOver(account, defaults.aggregatorUrl ?? "", request, saved.resultKey);
  return { request, keyFile: saved?.path };
}

/** The one circuit that suits the tasks: whole if one holds them, and else sharded. */
function chooseCircuit(
  circuits: DeploymentRecord["circuits"],
  taskCount: number,
  isNumeric: boolean,
): string {
  const suited = circuits.filter(
    ({ shape }) => (shape.classes === 0) === isNumeric && taskCount <= taskCapacity(shape),
  );
  const whole = suited.filter(({ shape }) => !shape.sharded);
  // With only one to choose from, its own complaint says more than ours would.
  const [chosen, rival] = circuits.length === 1 ? circuits : whole.length > 0 ? whole : suited;
  if (chosen && !rival) return chosen.id;
  throw new InputError(
    `${chosen ? "Several circuits suit" : "No circuit in the deployment suits"} these tasks. Choose one with --circuit.`,
  );
}

function parametersOf({
  parameters = "{}",
  task,
  labels,
  decimals,
}: RequestDraft): z.infer<typeof parametersSchema> {
  let given: unknown;
  try {
    given = JSON.parse(parameters);
  } catch {
    throw new InputError(
      '--parameters is not JSON. Write it like {"tasks":[{"name":"ETH/USD","coin":"ethereum"}]}.',
    );
  }
  const base = parseAs(parametersSchema.strict(), given, "--parameters");
  return {
    tasks: task?.map((name) => ({ name })) ?? base.tasks,
    labels: labels ? [...labels] : base.labels,
    decimals: decimals ?? base.decimals,
  };
}

async function seatsFor(
  account: OracleAccount,
  draft: RequestDraft,
  usualWorkers: readonly string[] | undefined,
  capacity: number,
): Promise<{ panel: string; seats: number; priors: number[] }> {
  if (draft.open) return { panel: ANYONE, seats: capacity, priors: [] };
  const workers = draft.workers ?? usualWorkers;
  if (!draft.panel && !workers)
    throw new InputError("Say who may answer, with --workers, --panel or --open.");
  const panel = draft.panel ?? (await account.registerPanel((workers ?? []).map((worker) => ({ worker }))));
  const seated = await account.client.panel(panel);
  const derived = draft.priorsFromHistory
    ? await priorsFromHistory(account.client, account.address, seated)
    : [];
  return { panel, seats: seated.length, priors: derived.map(({ prior }) => prior) };
}

/** The aggregator takes the key only once it has seen the request confirmed. */
async function handOver(
  account: OracleAccount,
  url: string,
  { id, terms }: OracleRequest,
  key: bigint,
): Promise<void> {
  const attempt = async (): Promise<true | undefined> =>
    (await handResultKey(account, url, id, key)) || undefined;
  await pollUntil(attempt, account.pollMs, AbortSignal.timeout(terms.windows.accept * 1000)).catch(
    (error: unknown) => {
      throw new JobError(
        `Request ${id} is made, but the aggregator lacks its key: ${messageOf(error)} Get the funds back with "zkti request cancel".`,
      );
    },
  );
}

import { toUtf8Bytes } from "ethers";
import { ANYONE, completeTerms, type OracleRequest, type Terms } from "../../abi/request.js";
import { times } from "../../common/arrays.js";
import { pollUntil } from "../../common/async.js";
import { InputError, JobError, messageOf } from "../../common/errors.js";
import { address, httpUrl, parseAs } from "../../common/schemas.js";
import { counted } from "../../common/text.js";
import type { DeploymentRecord } from "../../deployment/record.js";
import { adviceOnGold } from "../../files/advice.js";
import { readGold } from "../../files/gold.js";
import type { Tolerance } from "../../files/tolerance.js";
import { handResultKey, handTaskList, routeOf } from "../../handover/hand.js";
import type { OracleAccount } from "../../oracle/account.js";
import { formatUnits, toUnits } from "../../protocol/decimal.js";
import { describeShape, type Shape, taskCapacity } from "../../protocol/shape.js";
import { type Answers, toAnswers, toSheet } from "../../protocol/sheet.js";
import { aggregatorUrl, type CommandContext } from "../connect.js";
import { goldOptions, goldPath, newGoldId, saveGold } from "./gold.js";
import { encodeParameters, type Parameters, parametersOf, type QuestionDraft } from "./question.js";
import { saveNewResultKey } from "./result-key-file.js";
import { priorsOf, type SeatsDraft, seatsOf } from "./seats.js";
import { checkFunds, reasonNotToAsk } from "./vet.js";

export interface RequestDraft
  extends SeatsDraft,
    QuestionDraft,
    Partial<Record<`${keyof Terms["windows"]}Window`, number>>,
    Pick<Shape, "ties">,
    Pick<Terms, "query" | "reward" | "minAnswers">,
    Partial<Pick<Terms, "token" | "fee" | "bond" | "deposit">> {
  readonly aggregator?: string;
  /** The URL of the relayer whose page people are sent to. */
  readonly relayer?: string;
  readonly circuit?: string;
  /** For tasks that are known by their index alone. */
  readonly taskCount?: number;
  readonly tolerance?: Tolerance;
  readonly quorum?: number;
  /** In seconds, for each phase that has no window of its own. */
  readonly window: number;
  readonly private?: boolean;
  readonly resultKeyDir: string;
  readonly goldDir: string;
  /** Makes it even if nobody seems likely to serve it. */
  readonly force?: boolean;
}

/** The oracle's own limits. */
const [MAX_QUERY_BYTES, MAX_BOND] = [256, 2n ** 96n - 1n];

export async function makeRequest(
  account: OracleAccount,
  context: Pick<CommandContext, "config" | "record">,
  draft: RequestDraft,
): Promise<{ request: OracleRequest; link?: string; keyFile?: string; goldFile?: string }> {
  const { config, record } = context;
  const [defaults, hasGold] = [config.requester, draft.gold !== undefined];
  if (!draft.aggregator && !defaults.aggregator)
    throw new InputError(
      "Name the aggregator with --aggregator, or as requester.aggregator in the configuration.",
    );
  if (draft.encoding !== undefined && draft.tasks === undefined && !hasGold)
    throw new InputError("--encoding is for the file of --tasks or --gold. Give one, or leave it out.");
  if (draft.relayer !== undefined) parseAs(httpUrl, draft.relayer, "--relayer");
  const aggregator = parseAs(address, draft.aggregator ?? defaults.aggregator, "--aggregator");
  const parameters = {
    ...(await parametersOf(draft, account.clock.isLocal)),
    gold: hasGold ? newGoldId() : undefined,
  };
  const { encoded, list } = encodeParameters(parameters);
  const taskCount = parameters.tasks?.length ?? draft.taskCount ?? 1;
  const circuitId = draft.circuit ?? chooseCircuit(record.circuits, taskCount, draft);
  const url = aggregatorUrl(config, aggregator) ?? (draft.private ? defaults.aggregatorUrl : undefined);
  if (draft.private && !url)
    throw new InputError("A private request needs requester.aggregatorUrl in the configuration.");
  if (list && !url)
    throw new InputError(
      "The tasks are too long for the request, so the aggregator must keep them. Set requester.aggregatorUrl in the configuration, or give --task-count instead.",
    );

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

  if (draft.tasks !== undefined && shape.classes !== 0 && !parameters.labels)
    throw new InputError("People need to know what they may answer. Give --labels, as cat,dog.");

  if (hasGold && !shape.gold)
    throw new InputError(
      `Gold needs a circuit for kappa with gold, and this one is for ${describeShape(shape)}. Use another, or leave out --gold.`,
    );
  if (draft.ties && draft.ties !== (shape.ties ?? "lowest"))
    throw new InputError(
      `The circuit is for ${describeShape(shape)}. Use one that was made with --ties ${draft.ties}, or leave that out.`,
    );
  const gold =
    draft.gold === undefined ? undefined : await goldOf(draft.gold, parameters, taskCount, shape, draft);
  if (gold) await goldOptions(context, { aggregator, circuitId });

  const workers = await seatsOf(account, draft, defaults.workers);
  const seats = workers?.length ?? shape.workers;
  const { query, reward, minAnswers, window, fee, bond, deposit } = draft;
  const terms = completeTerms({
    ...{ aggregator, circuitId, query, taskCount, minAnswers, reward, fee, bond, deposit },
    panel: draft.panel ?? ANYONE,
    token: draft.token && parseAs(address, draft.token, "--token"),
    parameters: encoded,
    tolerance: draft.tolerance ? toUnits(draft.tolerance.absolute, parameters.decimals ?? 0) : 0n,
    toleranceBps: draft.tolerance?.bps ?? 0,
    // The gold's seat counts toward the quorum on-chain, and is no worker.
    quorum: (draft.quorum ?? Math.floor((seats - Number(hasGold)) / 2) + 1) + Number(hasGold),
    windows: {
      accept: draft.acceptWindow ?? window,
      commit: draft.commitWindow ?? window,
      settle: draft.settleWindow ?? window,
      objection: draft.objectionWindow ?? window,
    },
  });
  checkLimits(terms, shape, workers, parameters.decimals ?? 0, hasGold);
  await checkFunds(account, terms, hasGold);
  const relayer = draft.tasks === undefined ? draft.relayer : (draft.relayer ?? defaults.relayerUrl);
  if (draft.tasks !== undefined && !relayer)
    account.log.warn(
      "there is no link to send people, since no relayer is named. Give --relayer, or set requester.relayerUrl",
    );
  const reason = await reasonNotToAsk(account, {
    relayer,
    isOpen: !workers,
    terms,
    shape,
    seats,
    url,
    handsOver: draft.private === true || hasGold || list !== undefined,
  });
  if (reason && !draft.force)
    throw new JobError(`${reason} Nothing was sent. To make it anyway, add --force.`);
  if (reason) account.log.warn(reason);
  for (const advice of gold ? adviceOnGold(shape, toSheet(gold)) : []) account.log.warn(advice);
  if (gold && terms.quorum === seats)
    account.log.warn(
      "The quorum cannot be met without the gold's seat, so the request fails if its gold does not come. For a spare, add a worker or lower --quorum.",
    );

  const priors = workers ? await priorsOf(account, shape, draft, workers) : [];
  // The key and the gold are on disk before any money moves.
  const goldFile = parameters.gold && goldPath(draft.goldDir, parameters.gold);
  if (gold && goldFile) await saveGold(goldFile, gold);
  const saved = draft.private ? await saveNewResultKey(draft.resultKeyDir) : undefined;
  const isNew = workers && !draft.panel;
  const request = await account.request({
    ...terms,
    panel: isNew ? await account.registerPanel(workers.map((worker) => ({ worker }))) : terms.panel,
    priors,
    resultKeyHash: saved?.resultKeyHash,
  });
  if (saved)
    await handOver(account, request, "key", () =>
      handResultKey(account, url ?? "", request.id, saved.resultKey),
    );
  if (list)
    await handOver(account, request, "list of tasks", () => handTaskList(url ?? "", request.id, list));
  const link = relayer && routeOf(relayer, `#/requests/${request.id}`);
  return { request, link, keyFile: saved?.path, goldFile };
}

/** Tasks and labels that have no names are known by their index. */
async function goldOf(
  path: string,
  { tasks, labels }: Parameters,
  taskCount: number,
  shape: Shape,
  { encoding, onRead }: QuestionDraft,
): Promise<Answers> {
  const names = times(taskCount, (index) => tasks?.[index]?.name ?? String(index));
  return toAnswers(
    await readGold(path, names, labels ?? times(shape.classes, String), { likelyEncoding: encoding, onRead }),
    taskCount,
  );
}

/** The oracle would refuse these too, but only once the panel is paid for, and not in the words of the flags. */
function checkLimits(
  terms: Terms,
  shape: Shape,
  workers: readonly string[] | undefined,
  decimals: number,
  hasGold: boolean,
): void {
  const seats = workers?.length ?? shape.workers;
  const mostTolerance = shape.classes === 0 ? 2n ** BigInt(shape.valueBits - 1) - 1n : 0n;
  const voters = seats - Number(hasGold);
  const ofSeats = `the request has ${counted(voters, "seat")}${hasGold ? " beside the gold's" : ""}. Give ${voters} at most`;
  const limits: [isBroken: boolean, message: string][] = [
    [
      !workers && terms.bond === 0n,
      'An open request needs a bond, or anyone could fill its seats for nothing. Give --bond, as "0.001 ether"',
    ],
    [
      seats > shape.workers,
      `The circuit seats ${counted(shape.workers, "worker")}, not ${seats}${hasGold ? " with the gold's seat" : ""}. List fewer, or use another circuit`,
    ],
    [terms.quorum > seats, `--quorum is ${terms.quorum - Number(hasGold)}, but ${ofSeats}`],
    [terms.minAnswers > voters, `--min-answers is ${terms.minAnswers}, but ${ofSeats}`],
    [
      toUtf8Bytes(terms.query).length > MAX_QUERY_BYTES,
      `--query is over ${MAX_QUERY_BYTES} bytes. Give a shorter name`,
    ],
    [
      terms.tolerance > mostTolerance,
      `--tolerance is too large for the circuit's values. Give ${formatUnits(mostTolerance, decimals)} at most, or fewer --decimals`,
    ],
    [
      terms.bond > MAX_BOND || terms.deposit > MAX_BOND,
      "--bond and --deposit must each fit 96 bits. Give less",
    ],
  ];
  const [, message] = limits.find(([isBroken]) => isBroken) ?? [];
  if (message) throw new InputError(`${message}.`);
}

/** The one circuit that suits the tasks: whole if one holds them, and else sharded. */
function chooseCircuit(
  circuits: DeploymentRecord["circuits"],
  taskCount: number,
  { tolerance, gold, ties }: RequestDraft,
): string {
  const isNumeric = tolerance !== undefined;
  const able = circuits.filter(
    ({ shape }) =>
      (shape.classes === 0) === isNumeric &&
      taskCount <= taskCapacity(shape) &&
      (gold === undefined || shape.gold) &&
      (ties === undefined || ties === (shape.ties ?? "lowest")),
  );
  // One with a seat for gold costs more to prove.
  const plain = able.filter(({ shape }) => !shape.gold);
  const suited = plain.length > 0 ? plain : able;
  const whole = suited.filter(({ shape }) => !shape.sharded);
  // With only one to choose from, its own complaint says more than ours would.
  const [chosen, rival] = circuits.length === 1 ? circuits : whole.length > 0 ? whole : suited;
  if (chosen && !rival) return chosen.id;
  if (circuits.length === 0)
    throw new InputError('The deployment has no circuit. Add one with "zkti deploy".');
  const listed = (chosen ? suited : circuits).map(({ id, shape }) => `\n  ${id}  ${describeShape(shape)}`);
  const tasks = `${counted(taskCount, isNumeric ? "numeric task" : "choice task")}${gold === undefined ? "" : " under kappa with gold"}${ties ? ` with --ties ${ties}` : ""}`;
  throw new InputError(
    chosen
      ? `Several circuits suit ${tasks}. Choose one with --circuit:${listed.join("")}`
      : `No circuit in the deployment suits ${tasks}. Tasks are numeric if --tolerance is given. Change them to suit one of these:${listed.join("")}`,
  );
}

/** The aggregator takes a key or a list only once it has seen the request confirmed. */
async function handOver(
  account: OracleAccount,
  { id, terms }: OracleRequest,
  what: string,
  hand: () => Promise<boolean>,
): Promise<void> {
  const attempt = async (): Promise<true | undefined> => (await hand()) || undefined;
  await pollUntil(
    attempt,
    account.pollMs,
    AbortSignal.timeout(Math.min(terms.windows.accept, 3600) * 1000),
  ).catch((error: unknown) => {
    throw new JobError(
      `Request ${id} is made, but the aggregator lacks its ${what}: ${error instanceof JobError ? messageOf(error).replace(/\.$/, "") : "it did not take it in time"}. Get the funds back with "zkti request cancel ${id}".`,
    );
  });
}

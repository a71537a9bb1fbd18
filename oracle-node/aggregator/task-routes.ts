import type { FastifyInstance } from "fastify";
import { z } from "zod";
import { isFinal } from "../abi/request.js";
import { hash, parseAs } from "../common/schemas.js";
import { MAX_TASK_LIST_BYTES, taskListHashOf, taskListProblem } from "../protocol/task-list.js";
import type { TaskListStore } from "../storage/task-lists.js";
import type { Aggregator } from "./aggregator.js";
import { REFUSALS } from "./intake.js";
import { answer, documented, handoverResponses } from "./responses.js";
import { PUT_OFF, Strikes } from "./strikes.js";

const LIST_REFUSALS = {
  "unknown-request": REFUSALS["unknown-request"],
  "not-wanted": [
    410,
    "That request names no list of tasks, or this aggregator has declined it, or it is over.",
  ],
  mismatch: [422, "This is not the list that the request names by its hash, or it is not valid."],
  "no-room": [503, "This aggregator holds as many lists of waiting requests as it allows. Try again later."],
} as const;

const MAX_UNACCEPTED_BYTES = 32 * MAX_TASK_LIST_BYTES;
/** A list may be megabytes, and a node or a page needs it once. */
const LIST_RATE = { max: 120, timeWindow: 60_000 };

const params = z.object({ id: hash });
const idIn = (request: { params: unknown }): string => parseAs(params, request.params, "The path").id;

/** The request's hash vouches for a list, so anyone may hand it over. */
export function addTaskRoutes(app: FastifyInstance, aggregator: Aggregator): void {
  const { taskLists, states, watcher } = aggregator;
  const strikes = new Strikes();

  function earlyOutcome(id: string): keyof typeof LIST_REFUSALS | "repeated" | undefined {
    const request = watcher.follower.find(id);
    if (!request) return "unknown-request";
    if (taskLists.has(id)) return "repeated";
    if (!taskListHashOf(request.terms.parameters) || watcher.follower.store.refusal(id)?.final)
      return "not-wanted";
    if (taskLists.unacceptedBytes >= MAX_UNACCEPTED_BYTES) return "no-room";
    // Its first step decides whether the terms are any good.
    const state = states.last(id);
    return state ? (isFinal(state.phase) ? "not-wanted" : undefined) : "unknown-request";
  }

  app.post(
    "/v1/requests/:id/tasks",
    {
      ...documented(
        "Hand over the list of tasks that a request names by its hash, as text/plain",
        { params },
        handoverResponses(LIST_REFUSALS),
      ),
      bodyLimit: MAX_TASK_LIST_BYTES,
      // Before megabytes are read.
      preParsing: async (request, reply) => {
        const outcome = earlyOutcome(idIn(request));
        if (outcome) await answer(reply, outcome, LIST_REFUSALS);
      },
    },
    async (request, reply) => {
      const [id, { body }] = [idIn(request), request];
      const terms = watcher.follower.find(id)?.terms;
      const checked = await strikes.check(
        request.ip,
        async () => ({
          problem:
            terms && typeof body === "string" ? taskListProblem(terms, body) : "must be sent as text/plain",
        }),
        ({ problem }) => problem !== undefined,
      );
      if (!checked) return reply.code(429).send(PUT_OFF);
      if (checked.problem)
        return reply.code(422).send({ error: "mismatch", message: `The list ${checked.problem}.` });
      taskLists.add(id, String(body));
      watcher.poke(id);
      return answer(reply, "stored", LIST_REFUSALS);
    },
  );

  addListRoute(app, taskLists);
}

export function addListRoute(app: FastifyInstance, taskLists: TaskListStore): void {
  app.get(
    "/v1/requests/:id/tasks",
    {
      ...documented(
        "The list of tasks that a request names by its hash",
        { params },
        { 200: "The list.", 404: "It is not here." },
      ),
      config: { rateLimit: LIST_RATE },
    },
    async (request, reply) => {
      const text = taskLists.find(idIn(request));
      if (text === undefined)
        return reply.code(404).send({ error: "no-list", message: "This node has no list for that request." });
      return reply
        .type("application/json")
        .header("x-content-type-options", "nosniff")
        .send(Buffer.from(text));
    },
  );
}

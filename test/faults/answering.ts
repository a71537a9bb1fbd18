// Asks a worker's sources as a worker does, with no chain.
import { hexlify, toUtf8Bytes } from "ethers";
import { pino } from "pino";
import { fromProduct } from "../support/product.js";

const { answererFor } = await fromProduct("worker/sources/source.js");
export const { httpSource } = await fromProduct("worker/sources/http.js");
export const { fileSource } = await fromProduct("worker/sources/file.js");
export const { moduleSource } = await fromProduct("worker/sources/module.js");

export const numbered = (count) => Array.from({ length: count }, (_, i) => String(i));

/** A request under way: `answers` is its promise, `hurry()` ends its wait, and `logs` fills as it goes. */
export function asking(source, tasks, { labels, decimals = 0, signal } = {}) {
  const controller = new AbortController();
  const run = { logs: [], isDone: false, hurry: () => controller.abort() };
  const log = pino({}, { write: (line) => run.logs.push(JSON.parse(line)) });
  const parameters = hexlify(toUtf8Bytes(JSON.stringify({ tasks, labels, decimals })));
  const request = { id: "0x1", terms: { query: "q", taskCount: tasks.length, parameters } };
  const shape = labels ? { classes: labels.length, valueBits: 0 } : { classes: 0, valueBits: 96 };
  const answerer = answererFor(source, { maxTasks: 1000 }, log);
  run.answers = answerer(request, shape, signal === null ? undefined : (signal ?? controller.signal)).finally(
    () => {
      run.isDone = true;
    },
  );
  return run;
}

/** Replaces a property until what it gives is called. */
export function replace(object, name, make) {
  const original = object[name];
  object[name] = make(original.bind(object));
  return () => {
    object[name] = original;
  };
}

export const isCalledBySource = () => new Error().stack.split("\n")[3].includes("worker/sources/");

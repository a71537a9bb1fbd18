// Puts a task's values into a source's templates. A stranger writes those values, so each stays text wherever it goes.
import { JobError } from "../../common/errors.js";
import type { Task } from "../../protocol/parameters.js";

const PLACEHOLDER = /\{(\w+)\}/g;
const JSON_STRING_OR_PLACEHOLDER = /"(?:[^"\\]|\\.)*"|\{\w+\}/g;
const MAX_VALUE_LENGTH = 256;

/** Gives the value that a placeholder names. */
export type Values = (name: string) => string;

export function valuesOf(task: Task): Values {
  return (name) => {
    const value = Object.hasOwn(task, name) ? task[name] : undefined;
    if (!value || value.length > MAX_VALUE_LENGTH) throw new JobError(`the task has no usable "${name}"`);
    return value;
  };
}

function fill(template: string, values: Values, quote: (value: string) => string): string {
  return template.replace(PLACEHOLDER, (_, name: string) => quote(values(name)));
}

export function fillUrl(template: string, values: Values): string {
  return fill(template, values, (value) => {
    // Encoding leaves dots alone, and a path segment of dots would climb to another route.
    if (/^\.+$/.test(value) || value.includes(".."))
      throw new JobError("a task's value has dots that could change the URL's path");
    return encodeURIComponent(value);
  });
}

export function fillPath(template: string, values: Values): string {
  return fill(template, values, JSON.stringify);
}

/** A placeholder becomes a JSON string, or a part of the string that it stands in. */
export function fillBody(template: string, values: Values): string {
  return template.replace(JSON_STRING_OR_PLACEHOLDER, (token) =>
    fill(token, values, (value) =>
      token.startsWith('"') ? JSON.stringify(value).slice(1, -1) : JSON.stringify(value),
    ),
  );
}

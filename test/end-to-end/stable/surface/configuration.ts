import { z } from "zod";
import { configSchema } from "../../../../oracle-node/services/config.js";
import { tickerSchema } from "../../../../oracle-node/services/ticker/file.js";
import { ROOT } from "../../../support/needs.js";

/** The path of every key that a schema takes. */
function keysOf({ properties = {}, items, additionalProperties, anyOf = [], oneOf = [] }, path) {
  return [
    ...Object.entries(properties).flatMap(([key, schema]) => [
      `${path}.${key}`,
      ...keysOf(schema, `${path}.${key}`),
    ]),
    ...[items, additionalProperties].flatMap((schema) => (schema ? keysOf(schema, `${path}[]`) : [])),
    ...[...anyOf, ...oneOf].flatMap((schema) => keysOf(schema, path)),
  ];
}

export const configuration = () =>
  Object.entries({ "config ": configSchema(ROOT), "config of a ticker ": tickerSchema }).flatMap(
    ([name, schema]) => keysOf(z.toJSONSchema(schema, { io: "input" }), name),
  );

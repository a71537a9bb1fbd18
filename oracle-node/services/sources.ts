import { fileSource } from "../worker/sources/file.js";
import { httpSource } from "../worker/sources/http.js";
import { moduleSource } from "../worker/sources/module.js";
import type { Source } from "../worker/sources/source.js";
import type { Config } from "./config.js";

type Query = NonNullable<Config["worker"]>["queries"][string];

/** The source that a query's settings describe. */
export async function sourceOf(query: Query): Promise<Source> {
  switch (query.source) {
    case "http":
      return httpSource(query);
    case "file":
      return fileSource(query.path);
    case "module":
      return moduleSource(query.path, query.timeoutMs);
  }
}

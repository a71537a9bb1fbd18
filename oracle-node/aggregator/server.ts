import { addMonitoring, listen, type Server } from "../monitoring/routes.js";
import type { Aggregator } from "./aggregator.js";
import { Allowance } from "./allowance.js";
import { createApi, type ServerOptions } from "./api.js";
import { metricsOf } from "./metrics.js";
import { addPage } from "./page.js";
import { addRoutes } from "./routes.js";
import { addTaskRoutes } from "./task-routes.js";
import { addTickerRoutes } from "./ticker/routes.js";

export type { ServerOptions };

/** Room for the longest sheet that one circuit holds, and for the longest of all. */
const [MAX_BODY_BYTES, MAX_SHARDED_BODY_BYTES] = [2 ** 16, 3 * 2 ** 20];

/** Serves an aggregator's HTTP API and its page. */
export async function serveAggregator(aggregator: Aggregator, options: ServerOptions = {}): Promise<Server> {
  const { host = "127.0.0.1", port = 0 } = options;
  const { clock, log } = aggregator.account;
  const app = await createApi(
    {
      ...{ role: "aggregator", log },
      bodyLimit: aggregator.takesShards ? MAX_SHARDED_BODY_BYTES : MAX_BODY_BYTES,
      limits: "64 KiB, or 3 MiB at a node that takes sharded requests. A list of tasks may have 8 MiB",
    },
    options,
  );
  const allowance = new Allowance(clock);
  addRoutes(app, aggregator, allowance);
  addTaskRoutes(app, aggregator);
  addTickerRoutes(app, aggregator, allowance);
  addMonitoring(app, aggregator.duties, metricsOf(aggregator));
  addPage(app, { html: "index.html", script: "app.js", images: "data:" });
  return listen(app, host, port);
}

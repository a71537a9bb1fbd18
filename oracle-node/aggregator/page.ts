import { readFile } from "node:fs/promises";
import type { FastifyInstance } from "fastify";

/** The build bundles oracle-node/web into this folder. */
const ASSETS = new URL("../../dist/page/", import.meta.url);

const FILES = [
  ["/", "index.html", "text/html"],
  ["/app.css", "app.css", "text/css"],
  ["/app.js", "app.js", "text/javascript"],
] as const;

/** Nothing loads from another host. The verifier runs as WebAssembly, in workers. */
const POLICY = [
  "default-src 'none'",
  "script-src 'self' 'wasm-unsafe-eval'",
  "worker-src blob: data:",
  "style-src 'self'",
  "connect-src 'self'",
  "img-src data:",
  "base-uri 'none'",
  "frame-ancestors 'none'",
].join("; ");

export function addPage(app: FastifyInstance): void {
  for (const [route, file, type] of FILES) {
    app.get(route, { schema: { hide: true } }, async (_, reply) => {
      const headers = { "content-security-policy": POLICY, "x-content-type-options": "nosniff" };
      return reply
        .headers(headers)
        .type(`${type}; charset=utf-8`)
        .send(await readFile(new URL(file, ASSETS)));
    });
  }
}

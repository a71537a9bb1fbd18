import { readFile } from "node:fs/promises";
import type { FastifyInstance } from "fastify";

/** The build bundles oracle-node/web into this folder. */
const ASSETS = new URL("../../dist/page/", import.meta.url);

interface Page {
  readonly html: string;
  readonly script: string;
  /** Where images may come from. In an img element, not even SVG can run code. */
  readonly images: string;
}

export function addPage(app: FastifyInstance, { html, script, images }: Page): void {
  // No code loads from another host. Proofs are made and verified as WebAssembly, in workers.
  const policy = [
    "default-src 'none'",
    "script-src 'self' 'wasm-unsafe-eval'",
    "worker-src blob: data:",
    "style-src 'self'",
    "connect-src 'self'",
    `img-src ${images}`,
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
  ].join("; ");
  const headers = {
    "content-security-policy": policy,
    "x-content-type-options": "nosniff",
    "referrer-policy": "no-referrer",
  };
  for (const [route, file, type] of [
    ["/", html, "text/html"],
    ["/app.css", "app.css", "text/css"],
    [`/${script}`, script, "text/javascript"],
  ] as const) {
    app.get(route, { schema: { hide: true } }, async (_, reply) =>
      reply
        .headers(headers)
        .type(`${type}; charset=utf-8`)
        .send(await readFile(new URL(file, ASSETS))),
    );
  }
}

import { readFileSync, writeFileSync } from "node:fs";
import { expect } from "chai";
import { Interface } from "ethers";
import { z } from "zod";
import * as generated from "../../../oracle-node/abi/generated/index.js";
import { buildProgram } from "../../../oracle-node/cli/program.js";
import { CIRCUIT_KINDS, circuitSpec } from "../../../oracle-node/compiling/circuits.js";
import { compileCircuit } from "../../../oracle-node/compiling/compile.js";
import { describeShape } from "../../../oracle-node/protocol/shape.js";
import { configSchema } from "../../../oracle-node/services/config.js";
import { zktiJson } from "../../support/cli.js";
import { ALGORITHM_SHAPES, SHARDED, SMALL } from "../../support/jobs.js";
import { ROOT } from "../../support/needs.js";
import { testNetwork } from "../../support/network.js";

const SNAPSHOT = new URL("surface.txt", import.meta.url);

/** The path of every field, once each. */
function fields(value, path) {
  if (typeof value !== "object" || value === null) return [path];
  return [
    ...new Set(
      Object.entries(value).flatMap(([key, item]) =>
        fields(item, Array.isArray(value) ? `${path}[]` : `${path}.${key}`),
      ),
    ),
  ];
}

async function exported() {
  const { exports } = JSON.parse(readFileSync(`${ROOT}package.json`, "utf8"));
  const lines = [];
  for (const [entry, file] of Object.entries(exports)) {
    lines.push(`entry ${entry}`);
    if (file.endsWith(".js"))
      lines.push(...Object.keys(await import(`${ROOT}${file}`)).map((name) => `export ${entry} ${name}`));
  }
  for (const file of ["oracle/client", "oracle/account", "aggregator/aggregator", "worker/worker"]) {
    const declarations = readFileSync(`${ROOT}dist/${file}.d.ts`, "utf8");
    const [, name, body] = /export declare class (\w+)(.*?)^}/ms.exec(declarations);
    const events = /interface \w+Events {(.*?)^}/ms.exec(declarations)?.[1] ?? "";
    lines.push(
      ...[...events.matchAll(/^ {4}(\w+):/gm)].map(([, event]) => `event ${name}.${event}`),
      ...[...body.matchAll(/^ {4}(?:static |readonly )?(\w+)[(:]/gm)].map(
        ([, member]) => `member ${name}.${member}`,
      ),
    );
  }
  const floats = readFileSync(`${ROOT}circuits/float/float.circom`, "utf8");
  return [
    ...lines,
    ...[...floats.matchAll(/^template (\w+\(.*\))/gm)].map(([, template]) => `template ${template}`),
  ];
}

/** With the names of parameters and of a struct's fields, which ethers hands to callers. */
function abis() {
  const factories = Object.entries(generated).filter(([name]) => name.startsWith("Zkti"));
  return factories.flatMap(([name, { abi }]) =>
    new Interface(abi).format().map((fragment) => `abi ${name.replace("__factory", "")} ${fragment}`),
  );
}

/** What a consumer compiles into its own contract, and so is in no ABI. */
function internals() {
  return ["ZktiConsumer", "libraries/Truths"].flatMap((file) => {
    const source = readFileSync(`${ROOT}contracts/${file}.sol`, "utf8").replace(/\s+/g, " ");
    return [...source.matchAll(/function ((?:_re\w+|_onResult|read\w+)\([^{;]*)/g)].map(
      ([, head]) => `solidity ${file} ${head.trim()}`,
    );
  });
}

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

function flags(command, path = "zkti") {
  return [
    `command ${path}`,
    ...command.options.map((option) => `flag ${path} ${option.flags}`),
    ...command.commands.flatMap((child) => flags(child, `${path} ${child.name()}`)),
  ];
}

async function routes() {
  const net = await testNetwork();
  try {
    const request = await net.ask([await net.worker([1, 0, 1, 1])], { quorum: 1 });
    await net.reach(request, "settled");
    const [{ paths }, list, view] = await Promise.all(
      ["openapi.json", "v1/requests", `v1/requests/${request.id}`].map(async (path) =>
        (await fetch(`${net.url}/${path}`)).json(),
      ),
    );
    const operations = Object.entries(paths).flatMap(([path, methods]) =>
      Object.entries(methods).flatMap(([method, { responses, requestBody }]) => [
        ...Object.keys(responses).map((status) => `route ${method} ${path} ${status}`),
        ...Object.keys(requestBody?.content["application/json"].schema.properties ?? {}).map(
          (name) => `route ${method} ${path} takes ${name}`,
        ),
      ]),
    );
    const metrics = (await (await fetch(`${net.url}/metrics`)).text()).matchAll(/^# TYPE (zkti_.*)/gm);
    return [
      ...operations,
      ...[...metrics].map(([, metric]) => `metric ${metric}`),
      ...fields(list, "json list"),
      ...fields(view, "json view"),
    ];
  } finally {
    await net.close();
  }
}

async function constraints() {
  const lines = [];
  for (const shape of [...ALGORITHM_SHAPES, SHARDED]) {
    for (const kind of shape === SMALL || shape === SHARDED ? CIRCUIT_KINDS : ["inference"]) {
      lines.push(
        `r1cs ${kind} ${describeShape(shape)} ${(await compileCircuit(circuitSpec(kind, shape))).r1csHash}`,
      );
    }
  }
  return lines;
}

async function output() {
  const sample = (name) => new URL(name, import.meta.url).pathname;
  const verdict = await zktiJson([
    "verify",
    sample("proof/bundle.json"),
    "--key",
    sample("proof/verification-key.json"),
  ]);
  return [...fields(await zktiJson(["demo"]), "json demo"), ...fields(verdict, "json verify")];
}

it("the public surface keeps all that it ever had", async () => {
  const now = [
    ...(await exported()),
    ...abis(),
    ...internals(),
    ...new Set(keysOf(z.toJSONSchema(configSchema(ROOT), { io: "input" }), "config ")),
    ...flags(buildProgram()),
    ...(await routes()),
    ...(await output()),
    ...(await constraints()),
  ].sort();
  const before = readFileSync(SNAPSHOT, "utf8").split("\n").filter(Boolean);
  expect(
    before.filter((line) => !now.includes(line)),
    "gone or changed",
  ).to.deep.equal([]);
  if (process.env.UPDATE_SURFACE) writeFileSync(SNAPSHOT, `${now.join("\n")}\n`);
  else
    expect(
      now.filter((line) => !before.includes(line)),
      "new: run with UPDATE_SURFACE=1 if it is meant to last",
    ).to.deep.equal([]);
});

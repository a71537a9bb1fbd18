// One YAML file configures any role.
import { existsSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { z } from "zod";
import { ETHER } from "../abi/request.js";
import { InputError } from "../common/errors.js";
import { address, hash, httpUrl } from "../common/schemas.js";
import { ALGORITHM_NAMES } from "../inference/algorithms.js";
import { DEFAULT_ITERATIONS, TIE_RULES } from "../inference/method.js";
import { MAX_DECIMALS } from "../protocol/legend.js";
import { readYaml } from "./yaml/read.js";
import { account, amount, listOf, version, whole } from "./yaml/values.js";

export const DEFAULT_PORT = 8700;
const RELAYER_PORT = 8702;

const seconds = whole(0, 365 * 86_400);
const milliseconds = whole(10, 600_000);

/** Keyed by address, in any case, or by "ether". */
function byAddress<T>(value: z.ZodType<T>): z.ZodType<Record<string, T>> {
  const key = z
    .string()
    .transform((text) => (text === "ether" ? ETHER : text))
    .pipe(address);
  return z.record(key, value);
}

const proxy = z.union([z.ipv4(), z.ipv6(), z.cidrv4(), z.cidrv6()]);
const server = (port: number) => ({
  host: z.string().optional(),
  port: whole(0, 65_535).default(port),
  requestsPerMinute: whole(1, 1e9).optional(),
  trustedProxies: z.array(proxy).optional(),
});

const shape = z.strictObject({
  algorithm: z.enum(ALGORITHM_NAMES).default("crh"),
  tasks: whole(1, 65_535),
  workers: whole(1, 256),
  classes: whole(0, 16).default(0),
  valueBits: whole(0, 96).default(0),
  iterations: whole(1, 100).default(DEFAULT_ITERATIONS),
  sharded: z.stringbool().default(false),
  gold: z.stringbool().optional(),
  ties: z.enum(TIE_RULES).optional(),
});

export function configSchema(folder: string) {
  const path = z
    .string()
    .min(1)
    .transform((relative) => resolve(folder, relative));
  const query = { decimals: whole(0, MAX_DECIMALS).optional(), maxTasks: whole(1, 65_535).default(1000) };
  return z.strictObject({
    version,
    deployment: path,
    rpc: z.array(httpUrl).min(1).max(16),
    wallet: z
      .strictObject({
        env: z.string().optional(),
        keystore: path.optional(),
        passwordEnv: z.string().optional(),
      })
      .refine(({ env, keystore }) => !(env && keystore), "expected env or keystore, not both")
      .default({}),
    database: path.optional(),
    confirmations: whole(0, 10_000).optional(),
    pollMs: milliseconds.optional(),
    rpcTimeoutMs: milliseconds.optional(),
    bumpAfterMs: milliseconds.optional(),
    maxFeePerGas: amount.optional(),
    countGas: z.stringbool().optional(),
    logLevel: z.enum(["debug", "info", "warn", "error"]).default("info"),
    prover: z.enum(["snarkjs", "native"]).optional(),
    redis: z.string().optional(),
    circuits: z
      .array(
        z
          .strictObject({ id: hash.optional(), keys: path.optional(), development: shape.optional() })
          .refine(({ keys, development }) => !keys !== !development, "expected either keys or development"),
      )
      .max(64)
      .default([]),
    tickers: listOf(account, [0, 16]).default([]),
    aggregator: z
      .strictObject({
        ...server(DEFAULT_PORT),
        policy: z
          .strictObject({
            tokens: byAddress(
              z.strictObject({
                minFee: amount.prefault("0"),
                minBond: amount.prefault("0"),
                maxStake: amount,
              }),
            ),
            requesters: z.array(address),
            maxDeposit: amount,
            maxCallbackGas: whole(0, 2_000_000),
            minSettleSeconds: seconds,
            secondsPerProof: seconds,
            maxShards: whole(1, 65_535),
            maxLockSeconds: seconds,
            deliverySeconds: seconds,
            maxRoundLoss: amount,
            maxActive: whole(1, 10_000),
          })
          .partial()
          .optional(),
      })
      .prefault({}),
    worker: z
      .strictObject({
        host: z.string().optional(),
        port: whole(0, 65_535).optional(),
        aggregators: byAddress(httpUrl),
        queries: z.record(
          z.string(),
          z.discriminatedUnion("source", [
            z.strictObject({
              ...query,
              source: z.literal("http"),
              url: z.string(),
              method: z.enum(["GET", "POST"]).optional(),
              body: z.string("expected JSON as text. Put it in single quotes").optional(),
              proxy: z.string().optional(),
              path: z.string(),
              headers: z
                .record(
                  z.string().regex(/^[\w-]+$/),
                  z.string().regex(/^[ -~]*$/, "expected printable ASCII"),
                )
                .optional(),
              timeoutMs: milliseconds.optional(),
              maxBytes: whole(1, 2 ** 26).optional(),
            }),
            z.strictObject({ ...query, source: z.literal("file"), path }),
            z.strictObject({
              ...query,
              source: z.literal("module"),
              path,
              timeoutMs: milliseconds.optional(),
            }),
          ]),
        ),
        policy: z
          .strictObject({
            tokens: byAddress(
              z.strictObject({
                minReward: amount.prefault("0"),
                minSeatReward: amount.optional(),
                maxBond: amount,
                maxBonded: amount.optional(),
              }),
            ),
            requesters: z.array(address),
            minDeposit: amount,
            acceptGold: z.stringbool(),
            maxPriorSpreadBps: whole(0, 10_000),
            minObjectionSeconds: seconds,
            secondsPerProof: seconds,
            maxActive: whole(1, 10_000),
          })
          .partial()
          .optional(),
      })
      .refine(({ host, port }) => host === undefined || port !== undefined, {
        path: ["host"],
        error: 'it has no effect without "port", so set that too',
      })
      .optional(),
    relayer: z
      .strictObject({
        ...server(RELAYER_PORT),
        aggregators: z
          .record(account, httpUrl)
          .refine((urls) => Object.keys(urls).length > 0, "expected at least one"),
        policy: z.strictObject({
          requesters: z.array(address).min(1, "expected at least one address"),
          maxRequestCost: amount.optional(),
          tokens: byAddress(z.strictObject({ maxBond: amount })).optional(),
          minObjectionSeconds: seconds.optional(),
          maxActive: whole(1, 10_000).optional(),
        }),
      })
      .optional(),
    requester: z
      .strictObject({
        aggregator: address,
        aggregatorUrl: httpUrl,
        relayerUrl: httpUrl,
        workers: z.array(address).max(256),
      })
      .partial()
      .default({}),
  });
}

export type Config = z.infer<ReturnType<typeof configSchema>>;

export async function readConfig(path: string): Promise<Config> {
  if (path !== "-" && !existsSync(path))
    throw new InputError(
      `There is no configuration at ${path}. Name one with --config, or write one as docs/operating.md shows.`,
    );
  return readYaml(path, configSchema(dirname(path)));
}

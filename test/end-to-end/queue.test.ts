import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { Redis } from "ioredis";
import { JobError } from "../../oracle-node/common/errors.js";
import { withDevelopmentKey } from "../../oracle-node/keys/keyring.js";
import { serveChain } from "../../oracle-node/local/chain.js";
import { proveAssignment } from "../../oracle-node/proving/prove.js";
import { Channel } from "../../oracle-node/proving/queue/channel.js";
import { serveQueue } from "../../oracle-node/proving/queue/consumer.js";
import { queueProver } from "../../oracle-node/proving/queue/producer.js";
import { expectExit, startProcess, startZkti, zktiJson } from "../support/cli.js";
import { expectFailure, until } from "../support/expect.js";
import { aggregateJob, rulesFor, SHARDED, SMALL } from "../support/jobs.js";
import { withTool } from "../support/needs.js";
import { freePort } from "../support/servers.js";
import { tempDir, tempFile } from "../support/temp.js";
import { startCluster } from "./cluster.js";

const SECRET = "a test secret of over thirty-two characters";
const env = { ZKTI_QUEUE_SECRET: SECRET };

withTool("redis-server")("proving through BullMQ", () => {
  let port;
  let url;
  let redis;
  let client;
  const provers = [];
  async function startRedis() {
    // With no persistence, so that a restart forgets every job.
    redis = startProcess(
      "redis-server",
      ["--bind", "127.0.0.1", "--port", port, "--save", "", "--appendonly", "no"],
      { cwd: tempDir() },
    );
    await redis.printed(/Ready to accept/);
  }
  const startProver = () => provers[provers.push(startZkti(["prover", "--redis", url], { env })) - 1];
  const jobKeys = () => client.keys("bull:*:job-*");

  before(async () => {
    port = await freePort();
    url = `redis://127.0.0.1:${port}`;
    await startRedis();
    client = new Redis(url).on("error", () => {});
  });
  afterEach(() => Promise.all(provers.splice(0).map((prover) => prover.stop("SIGKILL"))));
  after(() => {
    client.disconnect();
    return redis.stop();
  });

  it("settles a sharded request, though one of two provers is killed in a job and Redis restarts", async () => {
    const chain = await serveChain(0);
    const net = await startCluster(chain.url, SHARDED);
    try {
      const values = Array.from({ length: 11 }, (_, task) => 987_654_321 + task);
      // With no trial proof, so that it accepts while there is no prover yet.
      const settings = { port: net.port, policy: { secondsPerProof: 0 } };
      const aggregator = await net.role("aggregator", { redis: url, aggregator: settings }, env);
      const file = tempFile(values.map((value, task) => `${task},${value}\n`).join(""));
      const worker = await net.role("worker", {
        worker: {
          aggregators: { [aggregator.address]: net.url },
          queries: { q: { source: "file", path: file } },
        },
      });
      const requester = await net.role("request", {
        requester: { aggregator: aggregator.address, workers: [worker.address] },
      });
      await Promise.all([aggregator.ready(), worker.ready()]);
      const { requestId } = await requester.command(
        "make",
        "--query",
        "q",
        "--task-count",
        11,
        "--decimals",
        0,
        "--tolerance",
        5,
        "--reward",
        1000,
      );

      const waiting = await until("the jobs", async () => (await jobKeys()).length === 6 && jobKeys());
      const stored = await client.hget(waiting[0], "data");
      expect(stored + Buffer.from(JSON.parse(stored), "base64").toString("latin1")).not.to.match(
        /words|chains/,
      );
      expect(new Channel({ url, secret: SECRET }).decrypt(JSON.parse(stored)).input).to.have.property(
        "words",
      );

      const [doomed, survivor] = [startProver(), startProver()];
      await doomed.printed(/took a job/);
      await doomed.stop("SIGKILL");
      await survivor.printed(/proved a job/);
      await redis.stop("SIGKILL");
      await startRedis();
      await net.reach(requestId, "settled");
      expect(
        (await requester.command("watch", requestId)).truths.map(({ label }) => Number(label)),
      ).to.deep.equal(values);
      await until("the jobs to be removed", async () => (await jobKeys()).length === 0);
    } finally {
      await net.close();
      await chain.close();
    }
  });

  it("gives a killed prover's job to another, and `prove` resumes from its finished shards", async () => {
    const rows = ["a", "b", "c"].flatMap((worker, j) =>
      [0, 1, 2, 3, 4].map((task) => `${task},${worker},${task + j}e20\n`),
    );
    const out = tempDir();
    const prove = [
      "prove",
      tempFile(rows.join("")),
      "--out",
      out,
      "--tolerance",
      "5%",
      "--iterations",
      2,
      "--shard-tasks",
      2,
      "--redis",
      url,
    ];
    const first = startZkti(prove, { env });
    const doomed = startProver();
    await doomed.printed(/(took a job[\s\S]*){2}/);
    await doomed.stop("SIGKILL");
    await first.printed(/shard 1 of 3, about \d+ s left/);
    await first.stop("SIGKILL");
    const finished = readdirSync(join(out, ".progress")).length - 1;

    const second = startProver();
    expect((await zktiJson(prove, { env })).proof).to.include({ shards: 3, prover: "queue" });
    expect(second.stderr.match(/took a job/g).length).to.be.within(1, 3 - finished);
    expect(existsSync(join(out, ".progress"))).to.equal(false);
    expect((await zktiJson(["verify", join(out, "bundle.json")])).valid).to.equal(true);
  });

  it("uses no proof from the queue that does not verify", async () => {
    const options = { url, secret: `${SECRET}, apart` };
    const liar = {
      name: "liar",
      close() {},
      prove: async () => ({ proof: [1n, 2n, 0n, 0n, 0n, 0n, 1n, 2n], witnessSeconds: 0, provingSeconds: 0 }),
    };
    const consumer = serveQueue({ ...options, keyrings: [], prover: liar, log: { info() {}, warn() {} } });
    const producer = queueProver(options, () => {});
    const shard = aggregateJob(SMALL, { rules: rulesFor(1), workers: [{ answers: [1] }] });
    await expectFailure(
      proveAssignment(await withDevelopmentKey("inference", SMALL), shard, producer),
      JobError,
      /does not verify/,
    );
    producer.close();
    await consumer.stop();
  });

  it("needs a secret, and opens no job that was changed", async () => {
    await expectExit(2, /Set ZKTI_QUEUE_SECRET/, ["prover", "--redis", url], {
      env: { ZKTI_QUEUE_SECRET: "short" },
    });
    const channel = new Channel({ url, secret: SECRET });
    const bytes = Buffer.from(channel.encrypt({ input: {} }).encrypted, "base64");
    await expectFailure(
      () => channel.decrypt(Buffer.from(bytes.with(-1, bytes.at(-1) ^ 1)).toString("base64")),
      JobError,
      /was changed/,
    );
  });
});

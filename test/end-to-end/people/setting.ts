// An aggregator, two relayers and a requester, as real processes.
import { readFileSync } from "node:fs";
import { Wallet } from "ethers";
import { withDevelopmentKey } from "../../../oracle-node/keys/keyring.js";
import { sign } from "../../../oracle-node/protocol/messages.js";
import { seal } from "../../../oracle-node/web/people/seal.js";
import { until } from "../../support/expect.js";
import { freePort, startAnvil } from "../../support/servers.js";
import { tempFile } from "../../support/temp.js";
import { deployOddToken } from "../../support/token.js";
import { startCluster } from "../cluster.js";

export const REWARD = 10n ** 16n;

/** None has any ether. */
export const newPeople = (count) => Array.from({ length: count }, () => Wallet.createRandom());

export const tasksFile = (count, textOf = (task) => `Is ${task} odd? ${"Take your time. ".repeat(5)}`) =>
  tempFile(
    `name,text,answer\n${Array.from({ length: count }, (_, task) => `t${task},${textOf(task)},HIDDEN\n`).join("")}`,
  );

export async function startSetting(shape, policy, relayerSettings) {
  const chain = await startAnvil();
  const net = await startCluster(chain.url, shape);
  const token = await deployOddToken(await net.provider.getSigner());
  const tokens = { ether: { maxStake: "1 ether" }, [token.target]: { maxStake: String(REWARD) } };
  const aggregator = await net.role("aggregator", {
    aggregator: { port: net.port, policy: { deliverySeconds: 1000, maxDeposit: 1000, tokens } },
  });
  const ports = [await freePort(), await freePort()];
  const urls = ports.map((port) => `http://127.0.0.1:${port}`);
  const requester = await net.role("request", {
    database: undefined,
    requester: { aggregator: aggregator.address, aggregatorUrl: net.url, relayerUrl: urls[0] },
  });
  const relayers = [];
  for (const [i, port] of ports.entries()) {
    const relayer = {
      port,
      // Tests ask again and again.
      requestsPerMinute: 100_000,
      aggregators: { [aggregator.address]: net.url },
      policy: { requesters: [requester.address], ...policy },
    };
    relayers.push(
      Object.assign(await net.role("relayer", { relayer, ...relayerSettings }), { url: urls[i] }),
    );
  }
  await Promise.all([aggregator.ready(), relayers[0].ready()]);
  const { circuit, key } = await withDevelopmentKey("delivery", shape);

  const briefOf = async (id, { url } = relayers[0]) => (await fetch(`${url}/v1/requests/${id}`)).json();
  const flagsFor = (people) => ["--reward", REWARD, "--workers", people.map(({ address }) => address).join()];
  return {
    ...{ net, token, aggregator, requester, relayers, briefOf, flagsFor },
    /** Resolves once the first relayer takes sheets for it. */
    async ask(people, ...flags) {
      const made = await requester.command("make", ...flagsFor(people), ...flags);
      await until("the request to open", () =>
        briefOf(made.requestId).then(({ phase, problem }) => phase === "committing" && !problem),
      );
      return { ...made, id: made.requestId };
    },
    /** What the page makes on Submit. */
    async receiptOf(id, wallet, answers) {
      const brief = await briefOf(id);
      const text = await seal(
        brief,
        answers.map((answer) => (answer === null ? null : BigInt(answer))),
        {
          worker: wallet.address,
          recipientKey: brief.recipientKey.map(BigInt),
          circuit: { wasm: readFileSync(circuit.wasmPath), zkey: readFileSync(key.zkeyPath) },
          sign: (message) => sign(wallet, message),
          onProof: async () => {},
        },
      );
      return JSON.parse(text);
    },
    balances: (people) => Promise.all(people.map(({ address }) => net.provider.getBalance(address))),
    paid: (id, people) =>
      until("everyone's pay", async () => {
        const accounts = (await net.events("Paid", id)).map(({ args }) => args.account);
        return people.every(({ address }) => accounts.includes(address));
      }),
    close: () => net.close().then(() => chain.close()),
  };
}

/** Gives the status and the code, as "201 stored". */
export async function post(url, body) {
  const init = {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify(body),
  };
  const response = await fetch(url, init);
  const { status, error } = await response.json();
  return `${response.status} ${status ?? error}`;
}

export const handIn = ({ url }, receipt) => post(`${url}/v1/receipts`, receipt);

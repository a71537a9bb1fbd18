// A ticker beside the oracle of world.ts, driven call by call. The workers are its sources.
import { ZeroAddress } from "ethers";
import { decodePublication } from "../../oracle-node/abi/ticker.js";
import { signTick } from "../../oracle-node/protocol/tick.js";
import { chooseProver } from "../../oracle-node/proving/choose.js";
import { proveAssignment } from "../../oracle-node/proving/prove.js";
import { TickerClient } from "../../oracle-node/ticker/client.js";
import { aggregateRound, publishCall } from "../../oracle-node/ticker/round.js";

export const [REWARD, FEE, FUNDS] = [1_000_003n, 5000n, 10n ** 9n];
export const TIMING = { interval: 100, heartbeat: 1000, grace: 5, turn: 30, maxAge: 150, changeDelay: 5000 };
export const NAMES = ["ETH/USD", "BTC/USD", "SPREAD", "XAU/USD"];
export const PRICES = [300_000n, 9_000_000n, -20_000n, 265_000n];

const prover = chooseProver();

/** `roster` may hold `sources` in place of a panel. */
export async function tickerArguments(w, { timing, ...terms } = {}, { sources = w.workers, ...roster } = {}) {
  return [
    w.registry.target,
    {
      ...{ circuitId: w.circuitId, query: "price", names: NAMES, parameters: "0x", decimals: 2 },
      ...{
        tolerance: 0n,
        toleranceBps: 100,
        deviationBps: 50,
        token: ZeroAddress,
        rewardPerSource: REWARD,
        feePerSource: FEE,
      },
      timing: { ...TIMING, ...timing },
      ...terms,
    },
    {
      panel: await w.panelOf(sources),
      aggregators: [w.aggregator.address, w.spare.address],
      quorum: 3,
      minAnswers: 3,
      ...roster,
    },
  ];
}

/** Its owner is the world's requester. Proofs are real if a keyring is given, and mocked otherwise. */
export async function openTicker(w, { terms, roster, keyring, funds = FUNDS } = {}) {
  const args = await tickerArguments(w, terms, roster);
  const contract = await w.ethers.deployContract("ZktiTicker", args);
  const client = await TickerClient.connect(w.client, contract.target);
  const { token, timing } = client.terms;
  if (token !== ZeroAddress) await (await w.ethers.getContractAt("OddToken", token)).approve(contract, funds);
  await contract.fund(funds, { value: token === ZeroAddress ? funds : 0n });

  const t = {
    contract,
    client,
    roster: args[2],
    state: () => client.state(),
    owed: async (account) => (await contract.earnings(account)).owed,
    feed: (index) => w.ethers.getContractAt("ZktiPrice", client.feeds[index]),
    /** The next block is this many seconds into the round. */
    at: (round, seconds = 0) =>
      w.networkHelpers.time.setNextBlockTimestamp(round * timing.interval + seconds),
    /** Moves the chain to the start of a later round. */
    async advance(rounds = 1) {
      const round = client.roundAt(await w.networkHelpers.time.latest()) + rounds;
      await w.networkHelpers.time.increaseTo(round * timing.interval);
      return round;
    },
    /** One sheet for each of the world's workers, with null for one that is left out. `lie` changes the state that is proved under. */
    async prepare(sheets, { round, from = w.aggregator, lie = (state) => state } = {}) {
      const gathered = { round: round ?? (await t.advance()), ticks: new Map() };
      for (const [j, sheet] of sheets.entries())
        if (sheet)
          gathered.ticks.set(
            w.workers[j].address,
            await signTick(w.workers[j], client, gathered.round, sheet),
          );
      const state = lie(await t.state());
      const aggregation = aggregateRound(client, state, gathered, from.address);
      const proof = keyring
        ? (await proveAssignment(keyring.inference, aggregation.shards[0], prover)).proof
        : Array(8).fill(0n);
      const { data } = await publishCall(client, state, gathered, aggregation, proof);
      const call = contract.interface.decodeFunctionData("publish", data);
      return {
        ...aggregation,
        from,
        round: gathered.round,
        ticks: [...call.ticks].map((tick) => tick.toObject()),
        ledger: [...call.ledger],
        truthWords: [...call.truthWords],
        proof: { points: proof, beta: call.proof.beta },
      };
    },
    send: ({ from, round, ticks, ledger, truthWords, proof }) =>
      contract.connect(from).publish(round, ticks, ledger, truthWords, proof),
    async publish(sheets, options) {
      const prepared = await t.prepare(sheets, options);
      const receipt = await (await t.send(prepared)).wait();
      return { ...prepared, receipt, publication: decodePublication(receipt.logs[0]) };
    },
    /** Every source gives these prices. */
    all: (prices = PRICES) => w.workers.map(() => prices),
  };
  return t;
}

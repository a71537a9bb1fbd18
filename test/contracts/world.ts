// An oracle on Hardhat's chain, driven call by call. Proofs are real if a keyring is given, and mocked otherwise.
import { MaxUint256, ZeroAddress } from "ethers";
import { network } from "hardhat";
import { registrationOf } from "../../oracle-node/abi/registration.js";
import { completeTerms, decodeRequest, REQUESTED_TOPIC } from "../../oracle-node/abi/request.js";
import { installCircuit, mockRegistration } from "../../oracle-node/deployment/install.js";
import { OracleClient } from "../../oracle-node/oracle/client.js";
import { provenShards } from "../../oracle-node/oracle/send-shards.js";
import { aggregationInputOf, ledgerOf } from "../../oracle-node/oracle/settlement.js";
import { aggregate } from "../../oracle-node/protocol/aggregation.js";
import { commitmentOf, tagOf } from "../../oracle-node/protocol/commitment.js";
import { deliveryOf, encryptionKeyOf } from "../../oracle-node/protocol/delivery.js";
import { randomSecret } from "../../oracle-node/protocol/field.js";
import { encodeSheet } from "../../oracle-node/protocol/sheet.js";
import { statementEntries } from "../../oracle-node/protocol/statement.js";
import { chooseProver } from "../../oracle-node/proving/choose.js";
import { proveAll } from "../../oracle-node/proving/prove.js";
import { SMALL, sheetOf } from "../support/jobs.js";

export const [REWARD, FEE, BOND, DEPOSIT] = [1_000_003n, 50_000n, 700n, 90n];
export const WINDOWS = { accept: 100, commit: 200, settle: 300, objection: 400 };
export const BURN = "0x000000000000000000000000000000000000dEaD";
export const SHEETS = [
  [1, 0, 1, 0],
  [1, 0, 1, 1],
  [1, 0, null, 0],
  [0, 1, 0, 1],
];
export const SECRET = 4242n;

const NO_PROOF = Array(8).fill(0n);
const prover = chooseProver();

export async function createWorld({ shape = SMALL, keyring, chainId = 31337 } = {}) {
  const { ethers, networkHelpers } = await network.create({
    override: { chainId, accounts: { mnemonic: `${"test ".repeat(11)}junk`, count: 4 + shape.workers } },
  });
  const [requester, aggregator, stranger, spare, ...others] = await ethers.getSigners();
  const workers = others.sort((a, b) => Number(BigInt(a.address) - BigInt(b.address)));
  const registry = await ethers.deployContract("ZktiRegistry");
  const oracle = await ethers.deployContract("ZktiOracle", [registry]);
  const client = await OracleClient.connect(ethers.provider, { oracle: oracle.target, fromBlock: 0 });

  const mockCircuit = async (mockShape) =>
    installCircuit(requester, registry, await mockRegistration(requester, mockShape));
  async function panelOf(members) {
    const list = members
      .map(({ address }) => ({ worker: address, prior: 8000 }))
      .sort((a, b) => Number(BigInt(a.worker) - BigInt(b.worker)));
    await registry.registerPanel(list);
    return registry.registerPanel.staticCall(list);
  }
  const circuitId = await (keyring
    ? installCircuit(requester, registry, await registrationOf(keyring))
    : mockCircuit(shape));
  await registry.connect(aggregator).addEncryptionKey(encryptionKeyOf(SECRET));
  const usual = {
    aggregator: aggregator.address,
    circuitId,
    taskCount: shape.tasks,
    panel: await panelOf(workers),
    quorum: 2,
    windows: WINDOWS,
  };
  const terms = (changes) =>
    completeTerms({ ...usual, reward: REWARD, fee: FEE, bond: BOND, deposit: DEPOSIT, ...changes });
  const paying = ({ token }, amount) => ({ value: token === ZeroAddress ? amount : 0n });
  async function proven(kind, shards) {
    return provenShards(
      shards,
      keyring ? (await proveAll(keyring[kind], shards, prover)).proof : shards.map(() => NO_PROOF),
    );
  }
  const subjectOf = async (requestId, kind, common, shards) => ({
    requestId,
    verifier: (await registry.getCircuit(circuitId))[`${kind}Verifier`],
    width: shards[0].words.length,
    common,
  });

  /** A handle on the request that a transaction made. */
  async function track(transaction) {
    const { logs } = await (await transaction).wait();
    const request = decodeRequest(logs.find(({ topics }) => topics[0] === REQUESTED_TOPIC));
    const { id } = request;
    const openings = new Map();
    const handle = {
      ...request,
      openings,
      phase: async () => (await client.status(id)).phase,
      deadline: async () => (await client.status(id)).deadline,
      lapse: async () => networkHelpers.time.increaseTo(await handle.deadline()),
      owed: async (account) => [...(await oracle.owed(id, account))],
      accept: () => oracle.connect(aggregator).accept(id, paying(request.terms, request.terms.reward)),
      commitmentFor({ address }, answers = [1]) {
        openings.set(address, {
          salt: randomSecret(),
          words: encodeSheet(shape, request.terms.taskCount, sheetOf(answers)),
        });
        return commitmentOf(tagOf(id, address), openings.get(address));
      },
      commit: (worker, answers) =>
        oracle
          .connect(worker)
          .commit(id, handle.commitmentFor(worker, answers), paying(request.terms, request.terms.bond)),
      /** Accepts, commits these sheets in seat order, and ends the commit phase. */
      async gather(sheets = SHEETS) {
        await handle.accept();
        for (const [j, answers] of sheets.entries()) if (answers) await handle.commit(workers[j], answers);
        if ((await handle.phase()) === "committing") await handle.lapse();
        return handle;
      },
      name: (...absent) =>
        oracle
          .connect(aggregator)
          .nameAbsent(id, absent, { value: request.terms.deposit * BigInt(absent.length) }),
      async deliveryOf({ address }, key = encryptionKeyOf(SECRET)) {
        const addressing = { taskCount: request.terms.taskCount, tag: tagOf(id, address) };
        const { ephemeralKey, ciphertext, common, shards } = deliveryOf(
          shape,
          addressing,
          openings.get(address),
          key,
        );
        const envelope = { ephemeralKey, ciphertext: shape.sharded ? ciphertext.slice(0, 1) : ciphertext };
        return {
          envelope,
          subject: await subjectOf(id, "delivery", common, shards),
          shards: await proven("delivery", shards),
        };
      },
      envelope: (worker, key) =>
        handle.deliveryOf(worker, key).then(({ envelope, shards }) => [envelope, shards[0].proof]),
      deliver: async (worker, relayer = worker) =>
        oracle.connect(relayer).deliver(id, worker, ...(await handle.envelope(worker))),
      /** The settlement of the request as it stands, or of what `lie` makes of it. */
      async prove({ resultKey = 0n, seed = 1n, lie = (job) => job } = {}) {
        const run = aggregationInputOf(request, (await client.state(id)).seats, ({ worker }) =>
          openings.get(worker),
        );
        const {
          statement,
          scores,
          truths,
          shards: unproven,
        } = aggregate(shape, lie({ ...run, resultKey, seed }));
        const shards = await proven("inference", unproven);
        const subject = await subjectOf(id, "inference", statementEntries(shape, statement), unproven);
        const ledger = ledgerOf(shape, request.terms, statement);
        return {
          scores,
          truths,
          shards,
          subject,
          ledger,
          truthWords: statement.truthWords,
          proof: shards[0].proof,
        };
      },
      submit: ({ ledger, truthWords, proof }, from = aggregator, overrides = {}) =>
        oracle.connect(from).settle(id, ledger, truthWords, proof, overrides),
      settle: async (options) => handle.submit(await handle.prove(options)),
    };
    return handle;
  }

  /** A contract account, with a way to call the oracle from it. */
  async function puppet() {
    const contract = await ethers.deployContract("Puppet");
    const encode = (name, args) => oracle.interface.encodeFunctionData(name, args);
    return {
      contract,
      address: contract.target,
      call: (name, args, value = 0n) => contract.execute(oracle, encode(name, args), { value }),
      mood: (mood, name, args) =>
        contract.set(
          ["accept", "revert", "burn", "flood", "reenter"].indexOf(mood),
          oracle,
          name ? encode(name, args) : "0x",
        ),
    };
  }

  const request = (changes) =>
    oracle.request(terms(changes), paying(terms(changes), terms(changes).reward + terms(changes).fee));
  return {
    ...{
      ethers,
      networkHelpers,
      registry,
      oracle,
      client,
      requester,
      aggregator,
      stranger,
      spare,
      workers,
      circuitId,
      shape,
    },
    ...{ terms, request, track, mockCircuit, panelOf },
    open: (changes) => track(request(changes)),
    /** A token that every party holds and has approved. */
    async token(name = "OddToken") {
      const token = await ethers.deployContract(name);
      for (const holder of [requester, aggregator, stranger, ...workers]) {
        await token.mint(holder, 10n ** 12n);
        await token.connect(holder).approve(oracle, MaxUint256);
      }
      return token;
    },
    puppet,
    /** Makes a call to the oracle from inside a `withdraw`. */
    async whileLocked(name, args) {
      const [caller, cancelled] = [await puppet(), await track(request())];
      await oracle.cancel(cancelled.id);
      await caller.mood("reenter", name, args);
      return oracle.withdraw([cancelled.id], caller.address);
    },
  };
}

/** One world for a suite, back at its start before each test. */
export function useWorld(options = async () => ({})) {
  const world = {};
  let snapshot;
  before(async () => {
    Object.assign(world, await createWorld(await options()));
    snapshot = await world.networkHelpers.takeSnapshot();
  });
  beforeEach(() => snapshot.restore());
  return world;
}

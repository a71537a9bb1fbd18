// A node keeps ether for later calls by these counts, so they must cover what the calls need under any fork.
import { expect } from "chai";
import { BrowserProvider, Wallet, ZeroAddress } from "ethers";
import { ANYONE } from "../../../oracle-node/abi/request.js";
import { publishEncryptionKey } from "../../../oracle-node/aggregator/encryption-key.js";
import { times } from "../../../oracle-node/common/arrays.js";
import { hardhatWith } from "../../../oracle-node/deployment/hardhat.js";
import { installCircuit, installOracle, mockRegistration } from "../../../oracle-node/deployment/install.js";
import { fundedWallet } from "../../../oracle-node/local/wallets.js";
import { OracleAccount } from "../../../oracle-node/oracle/account.js";
import { OracleClient } from "../../../oracle-node/oracle/client.js";
import { sendSettlement } from "../../../oracle-node/oracle/settlement.js";
import * as work from "../../../oracle-node/oracle/work.js";
import { addressingOf, tagOf } from "../../../oracle-node/protocol/commitment.js";
import { deliveryOf } from "../../../oracle-node/protocol/delivery.js";
import { randomSecret } from "../../../oracle-node/protocol/field.js";
import { commitMessage, sign } from "../../../oracle-node/protocol/messages.js";
import { canonicalShape, shardCount, sheetWords } from "../../../oracle-node/protocol/shape.js";
import { PROVIDER_OPTIONS } from "../../../oracle-node/rpc/provider.js";
import { gasOf, measureGasSchedule } from "../../../oracle-node/sending/gas-schedule.js";
import { sendDelivery } from "../../../oracle-node/worker/delivery.js";
import { choiceShape, numericShape, SHARDED, SMALL } from "../../support/jobs.js";

const CASES = [
  ["a small request", SMALL, 4],
  ["many seats that anyone may take", choiceShape("mv", 100, 64, 2, 1), 100, ANYONE],
  ["a long sheet", numericShape("mv", 200, 2, 96, 1), 200],
  ["many shards", SHARDED, 100],
];
const POINTS = times(8, randomSecret);

for (const hardfork of ["osaka", "amsterdam"]) {
  describe(`the work that is budgeted, under ${hardfork}`, () => {
    let connection;
    let provider;
    let client;
    const account = async () => new OracleAccount(client, await fundedWallet(provider), { pollMs: 5 });
    before(async () => {
      const limits = hardfork === "amsterdam" && { transactionGasCap: false, blockGasLimit: 200_000_000 };
      connection = await (
        await hardhatWith({ local: { type: "edr-simulated", hardfork, ...limits } })
      ).network.create("local");
      provider = new BrowserProvider(connection.provider, 31337, PROVIDER_OPTIONS);
      client = await OracleClient.connect(provider, await installOracle(await fundedWallet(provider)));
    });
    after(() => connection.close());

    it("is priced as the fork has it", async () => {
      const { newSlots, proofs } = await measureGasSchedule(provider, Wallet.createRandom().address);
      expect(newSlots).to.be.within(...(hardfork === "osaka" ? [22_000, 24_000] : [100_000, 125_000]));
      expect(proofs).to.be.within(205_000, 240_000);
    });

    for (const [what, given, taskCount, panel] of CASES) {
      it(`covers each call of ${what}, and is within four times their gas`, async () => {
        const [shape, aggregator, worker] = [canonicalShape(given), await account(), await account()];
        const others = times(shape.workers - 1, () => Wallet.createRandom());
        const addresses = [worker, ...others].map(({ address }) => address);
        await publishEncryptionKey(aggregator);
        const request = await aggregator.request({
          ...{
            aggregator: aggregator.address,
            taskCount,
            quorum: 1,
            reward: 1000n,
            bond: 1n,
            deposit: 1n,
            tolerance: shape.classes ? 0n : 1n,
          },
          circuitId: await installCircuit(
            aggregator.wallet,
            client.registry,
            await mockRegistration(aggregator.wallet, shape),
          ),
          panel: panel ?? (await aggregator.registerPanel(addresses.map((address) => ({ worker: address })))),
        });
        const { id, terms } = request;
        // The mock verifier checks no proof, so the real one's cost is left out of both sides.
        const schedule = { ...(await measureGasSchedule(provider, worker.address)), proofs: 0 };
        const totals = [0, 0];
        async function within(name, budget, { address }, act) {
          const start = await provider.getBlockNumber();
          await act();
          let used = 0;
          for (let block = start + 1; block <= (await provider.getBlockNumber()); block++) {
            const receipt = await provider.getTransactionReceipt(
              (await provider.getBlock(block)).transactions[0],
            );
            if (receipt.from === address) used += Number(receipt.gasUsed);
          }
          expect(used, name).to.be.within(1, Number(gasOf(budget, schedule)));
          totals[0] += used;
          totals[1] += Number(gasOf(budget, schedule));
        }

        await within("accept", work.acceptWork(terms), aggregator, () => aggregator.accept(request));
        await within("commit", work.commitWork(terms), worker, () => worker.commit(request, randomSecret()));
        const signed = others.map(async (other) => {
          const commitment = randomSecret();
          return {
            worker: other.address,
            commitment,
            signature: await sign(other, commitMessage(client, id, other.address, commitment)),
          };
        });
        await aggregator.relayCommitments(request, await Promise.all(signed));
        await within("name", work.namingWork(shape.workers), aggregator, () =>
          aggregator.nameAbsent(request, addresses),
        );

        const opening = { salt: 1n, words: times(sheetWords(shape, taskCount), () => 0n) };
        const key = await client.encryptionKey(aggregator.address, 0);
        const delivery = deliveryOf(shape, addressingOf(request, worker.address), opening, key);
        const proven = {
          ...delivery,
          worker: worker.address,
          common: delivery.common.with(2, (await client.seat(id, worker.address)).commitment),
          shards: delivery.shards.map(({ link, words }) => ({
            link,
            words,
            proof: { points: POINTS, beta: randomSecret() },
          })),
        };
        await within("deliver", work.deliveryWork(shape, taskCount), worker, () =>
          sendDelivery(worker, request, proven),
        );

        await provider.send("evm_increaseTime", [3600]);
        await provider.send("evm_mine", []);
        const { aggregation, proofs } = await madeUpRun(client, request, shape, worker.address);
        await within("settle", work.settleWork(terms, shape), aggregator, () =>
          sendSettlement(aggregator, request, shape, aggregation, proofs),
        );
        await within("withdraw", work.withdrawalWork(ZeroAddress, 1), worker, () => worker.withdraw([id]));
        expect(totals[1] / totals[0]).to.be.below(4);
      });
    }
  });
}

/** Scores and truths with no zero words, which cost the most to send and to store. */
async function madeUpRun(client, { id, terms }, shape, included) {
  const seats = (await client.state(id)).seats.map(({ worker, prior, commitment }) => ({
    ...{ prior, answered: 1, agreement: 9000 },
    ...(worker === included ? { commitment, tag: tagOf(id, worker) } : { commitment: 0n, tag: 0n }),
  }));
  const [count, width] = [shardCount(shape, terms.taskCount), sheetWords(shape, shape.tasks)];
  const statement = {
    context: BigInt(id) >> 8n,
    rules: terms,
    resultKeyHash: 0n,
    seats,
    truthWords: times(count * width, randomSecret),
  };
  const shards = times(count, (i) => ({
    link: i === count - 1 ? 0n : randomSecret(),
    words: statement.truthWords.slice(i * width, (i + 1) * width),
    publicSignals: [randomSecret()],
  }));
  return { aggregation: { statement, shards }, proofs: shards.map(() => POINTS) };
}

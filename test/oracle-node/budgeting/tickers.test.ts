import { setTimeout as sleep } from "node:timers/promises";
import { expect } from "chai";
import { ETHER } from "../../../oracle-node/abi/request.js";
import { Duties } from "../../../oracle-node/budgeting/duties.js";
import { installOracle } from "../../../oracle-node/deployment/install.js";
import { embeddedChain } from "../../../oracle-node/local/chain.js";
import { fundedWallet } from "../../../oracle-node/local/wallets.js";
import { OracleAccount } from "../../../oracle-node/oracle/account.js";
import { OracleClient } from "../../../oracle-node/oracle/client.js";

const loadOf = (seconds) => ({
  ...{ work: {}, due: [], atRisk: [ETHER, 0n], isMinor: false },
  ...{ proofs: 1, secondsPerProof: () => seconds, provingSeconds: 100 },
});

describe("tickers, which get half of the prover", () => {
  let chain;
  let account;
  let duties;
  before(async () => {
    chain = await embeddedChain();
    const wallet = await fundedWallet(chain.provider);
    account = new OracleAccount(
      await OracleClient.connect(chain.provider, await installOracle(wallet)),
      wallet,
    );
  });
  beforeEach(() => {
    duties = new Duties(account, { events: {}, tokens: [], maxActive: 9, concurrency: 1 });
  });
  after(() => account.close().then(() => chain.close()));

  it("leave a request the other half, less one round", async () => {
    const { room } = duties.admission;
    const tip = await account.clock.read();
    const prices = { market: await account.sender.pricer.market(tip), reserve: () => 0n };
    const reasonFor = async (seconds) => (await room.obstacle(loadOf(seconds), tip, prices))?.reason;
    expect(await reasonFor(100)).to.equal(undefined);
    room.standing.push(loadOf(5));
    expect(await reasonFor(45)).to.equal(undefined);
    expect(await reasonFor(46)).to.match(/a deadline could be missed/);
  });

  it("rest as long as they proved, while a request is under way", async () => {
    duties.admission.room.loads.set("request", loadOf(1));
    const { signal } = new AbortController();
    const [ended, began] = await Promise.all([
      duties.betweenRequests(() => sleep(200).then(Date.now), signal),
      duties.betweenRequests(async () => Date.now(), signal),
    ]);
    expect(began - ended).to.be.at.least(190);
  });
});

// An honest party: the product's own account and role, on a database file, that can crash and start again.
import { join } from "node:path";
import { pino } from "pino";
import { OracleAccount } from "../../oracle-node/oracle/account.js";
import { OracleClient } from "../../oracle-node/oracle/client.js";
import { LOCAL_CHAIN_ID } from "../../oracle-node/rpc/chains.js";
import { FailoverProvider } from "../../oracle-node/rpc/provider.js";
import { tempDir } from "../support/temp.js";
import { startEndpoints } from "./endpoints.js";
import { POLL_MS, POLLS_PER_BLOCK } from "./pace.js";
import { CONFIRMATIONS } from "./schedule.js";

const newDatabasePath = () => join(tempDir(), "node.sqlite");

/** `startRole(account)` gives `{role, stop}`. */
export async function createNode({ chain, tally, location, hasSpare, write }, name, wallet, startRole) {
  const endpoints = await startEndpoints(chain, tally);
  const log = pino({ base: { name }, mixin: () => ({ head: chain.number }) }, { write });
  const restarts = [];
  const stopping = [];
  let databasePath = newDatabasePath();
  let life;
  let [downUntil, looks] = [0, 0];

  /** Nothing that the old role does after this moment reaches the chain, or the database that the next one opens. */
  function crash({ blocks, losesDatabase }) {
    const { account, stop } = life;
    life.isOver = true;
    life = undefined;
    databasePath = newDatabasePath();
    if (!losesDatabase) account.database.prepare("VACUUM INTO ?").run(databasePath);
    downUntil = chain.number + blocks;
    stopping.push(stop().then(() => account.close()));
    tally.fired(name === "aggregator" ? "aggregator restart" : "worker restart");
  }

  function crashIfDue(own, moment) {
    const [restart] = restarts;
    if (own !== life || !restart) return;
    // A node with nothing to broadcast crashes all the same.
    const isDue =
      moment === "call"
        ? --restart.calls <= (restart.moment === "call" ? 0 : -200)
        : moment === restart.moment;
    if (isDue) crash(restarts.shift());
  }

  async function start() {
    const own = { calls: 0, isOver: false };
    class Provider extends FailoverProvider {
      async _send(payload) {
        const isBroadcast = payload.method === "eth_sendRawTransaction";
        crashIfDue(own, isBroadcast ? "before a broadcast" : "call");
        if (own.isOver) throw new Error("The node has crashed.");
        if (payload.method === "eth_getBlockByNumber" && payload.params[0] === "latest") looks++;
        own.calls++;
        try {
          return await super._send(payload);
        } finally {
          own.calls--;
          if (isBroadcast) crashIfDue(own, "after a broadcast");
        }
      }
    }
    own.provider = new Provider(endpoints.urls.slice(0, hasSpare ? 2 : 1), LOCAL_CHAIN_ID, {
      pollMs: POLL_MS,
      log,
    });
    try {
      own.account = new OracleAccount(await OracleClient.connect(own.provider, location), wallet, {
        ...{ databasePath, log, pollMs: POLL_MS, confirmations: CONFIRMATIONS, countGas: true },
        // The default of a minute, in the chain's time.
        bumpAfterMs: 3 * POLLS_PER_BLOCK * POLL_MS,
      });
      life = Object.assign(own, await startRole(own.account));
    } catch (error) {
      // As a supervisor would, it is started again in the next block.
      log.error({ cause: error.message }, "could not start");
      await own.account?.close();
    }
  }

  return {
    ...{ name, address: wallet.address, endpoints, start },
    restart: (event) => restarts.push({ ...event }),
    get account() {
      return life?.account;
    },
    get role() {
      return life?.role;
    },
    get looks() {
      return looks;
    },
    get isBusy() {
      return life?.calls > 0;
    },
    /** Called once a block. With `isCalm`, no further fault begins. */
    async tend(isCalm) {
      endpoints.expire(isCalm);
      if (isCalm) restarts.length = 0;
      if (!life && chain.number >= downUntil) await start();
      // A node stays with its spare for good, where it would meet no further fault.
      else if (endpoints.isAvoided) life?.provider.rotate();
    },
    async close() {
      restarts.length = 0;
      await Promise.all([...stopping, life?.stop()]);
      await life?.account.close();
      await endpoints.close();
    },
  };
}

// What happened, read back from the chain. Only the reasons for refusals come from the nodes.
import { toQuantity } from "ethers";
import { ORACLE_ABI } from "../../oracle-node/abi/request.js";
import { checksummed } from "../../oracle-node/common/schemas.js";
import { TransactionStore } from "../../oracle-node/storage/transactions.js";

/** What the oracle still owes each of these accounts. */
export async function debtsTo({ client }, plots, addresses) {
  const debts = Object.fromEntries(addresses.map((address) => [address, 0n]));
  for (const { request, state } of plots) {
    const parties = [
      request.terms.aggregator,
      ...state.seats.filter((seat) => seat.commitment).map((seat) => seat.worker),
    ];
    for (const address of parties.filter((party) => party in debts)) {
      const { amount, deposits } = await client.oracle.owed(request.id, address);
      debts[address] += amount + deposits;
    }
  }
  return debts;
}

/** By node, the nonces that wait in the chain's pool, or that it has signed and not given up. */
export async function waitingNonces({ chain, nodes }) {
  const { pending, queued } = await chain.send("txpool_content");
  const pooled = [pending, queued].flatMap(Object.values).flatMap(Object.values);
  const waiting = {};
  for (const { address, account } of Object.values(nodes)) {
    const mined = Number(await chain.send("eth_getTransactionCount", address, "latest"));
    const signed = account ? new TransactionStore(account.database).fromNonce(mined).keys() : [];
    const own = pooled.filter(({ from }) => checksummed(from) === address).map(({ nonce }) => Number(nonce));
    waiting[address] = [...new Set([...own, ...signed])];
  }
  return waiting;
}

async function transactionsOf({ chain }, fromBlock) {
  const all = [];
  for (let number = fromBlock; number <= chain.number; number++) {
    const { transactions, baseFeePerGas } = await chain.send(
      "eth_getBlockByNumber",
      toQuantity(number),
      true,
    );
    for (const { hash, from, input } of transactions) {
      const { status, effectiveGasPrice, logs } = await chain.send("eth_getTransactionReceipt", hash);
      const events = logs.map((log) => ORACLE_ABI.parseLog(log));
      all.push({
        ...{ hash, input, block: number, from: checksummed(from), succeeded: Number(status) === 1 },
        call: ORACLE_ABI.getFunction(input.slice(0, 10).padEnd(10, "0"))?.name ?? "another call",
        ...{ price: BigInt(effectiveGasPrice), baseFee: BigInt(baseFeePerGas) },
        paid: events
          .filter((event) => event?.name === "Paid")
          .map(({ args }) => `${args.account} for ${args.requestId}`),
      });
    }
  }
  return all;
}

/** The aggregator's reason as the requester sees it, or else that of a worker who stayed out. */
async function refusalOf({ url, nodes }, { id }, { seats }) {
  const view = await fetch(`${url}/v1/requests/${id}`).then(
    (reply) => reply.json(),
    () => ({}),
  );
  const absent = Object.values(nodes).filter(({ address }) =>
    seats.some(({ worker, commitment }) => worker === address && !commitment),
  );
  const refusals = [view.refusal, ...absent.map(({ role }) => role?.watcher.follower.store.refusal(id))];
  return refusals.find(Boolean)?.reason;
}

export async function readRecord(world, plots, fromBlock) {
  const { client, nodes, puppets, rogue, frontRunner } = world;
  const requests = [];
  for (const { kind, request } of plots) {
    const state = await client.state(request.id);
    const refusal = state.phase === "settled" ? undefined : await refusalOf(world, request, state);
    requests.push({ kind, id: request.id, aggregator: request.terms.aggregator, refusal, ...state });
  }
  const honest = Object.fromEntries(Object.values(nodes).map(({ address, name }) => [address, name]));
  const hostile = Object.fromEntries(
    [...puppets, rogue, frontRunner].map(({ address }) => [address, "a hostile party"]),
  );
  return {
    ...{ honest, hostile, requests },
    transactions: await transactionsOf(world, fromBlock),
    debts: await debtsTo(world, plots, Object.keys({ ...honest, ...hostile })),
    waiting: await waitingNonces(world),
  };
}

import { randomUUID } from "node:crypto";
import {
  type BaseWallet,
  type BlockTag,
  Contract,
  MaxUint256,
  type TransactionReceipt,
  type TransactionRequest,
  id as textHash,
  toBeHex,
} from "ethers";
import type { Logger } from "pino";
import {
  completeTerms,
  decodeRequest,
  ETHER,
  type OracleRequest,
  REQUESTED_TOPIC,
  type TermsDraft,
} from "../abi/request.js";
import { RevertError } from "../abi/reverts.js";
import { at } from "../common/arrays.js";
import { serialQueue } from "../common/async.js";
import { InputError } from "../common/errors.js";
import { NO_LOG } from "../common/log.js";
import { checksummed } from "../common/schemas.js";
import { DEFAULT_PRIOR } from "../inference/estimate.js";
import type { Point } from "../protocol/delivery.js";
import { ChainClock } from "../rpc/clock.js";
import { Outbox } from "../sending/outbox.js";
import { Pricer } from "../sending/pricer.js";
import { type SenderOptions, TransactionSender } from "../sending/sender.js";
import { type Database, IN_MEMORY, openDatabase } from "../storage/database.js";
import { TransactionStore } from "../storage/transactions.js";
import type { OracleClient } from "./client.js";
import { relayAll, type SignedCommitment } from "./relay.js";

export interface AccountOptions extends Partial<SenderOptions> {
  /** @internal Names what the account is used as, so that two roles never share a database. */
  readonly role?: string;
  /** Where transactions and secrets are kept. By default they last only as long as the process. */
  readonly databasePath?: string;
  /** How many blocks must follow one before it is relied on. */
  readonly confirmations?: number;
  /**
   * Whether gas costs real money. If so, a role declines work that would not repay its gas, and claims small amounts in batches.
   * By default it does, except on a local chain.
   */
  readonly countGas?: boolean;
  readonly log?: Logger;
}

export interface Member {
  readonly worker: string;
  /** In basis points. 8000 by default. */
  readonly prior?: number;
}

const ERC20 = [
  "function allowance(address, address) view returns (uint256)",
  "function approve(address, uint256)",
  "function balanceOf(address) view returns (uint256)",
];

export const acceptIntent = (id: string): string => `accept ${id}`;
export const commitIntent = (id: string): string => `commit ${id}`;
export const isWithdrawal = (intent: string): boolean => intent.startsWith("withdraw ");

/** A wallet's calls to an oracle. Each resolves once its transaction is mined. */
export class OracleAccount {
  readonly address: string;
  /** @internal */
  readonly database: Database;
  /** @internal */
  readonly sender: TransactionSender;
  /** @internal */
  readonly log: Logger;
  /** @internal */
  readonly pollMs: number;
  /** @internal */
  readonly confirmations: number;
  /** @internal */
  readonly clock: ChainClock;
  /** @internal */
  readonly countsGas: boolean;
  /** @internal */
  readonly bumpAfterMs: number;
  readonly #approvals = serialQueue();

  constructor(
    readonly client: OracleClient,
    readonly wallet: BaseWallet,
    options: AccountOptions = {},
  ) {
    const {
      role = "account",
      pollMs = 1000,
      bumpAfterMs = 60_000,
      maxFeePerGas = 500n * 10n ** 9n,
    } = options;
    this.address = wallet.address;
    this.log = options.log ?? NO_LOG;
    this.pollMs = pollMs;
    this.confirmations = options.confirmations ?? 0;
    const owner = `${role} ${wallet.address} of oracle ${client.address} on chain ${client.chainId}`;
    this.database = openDatabase(options.databasePath ?? IN_MEMORY, owner);
    this.bumpAfterMs = bumpAfterMs;
    this.clock = new ChainClock(client.provider, client.chainId, pollMs);
    this.countsGas = options.countGas ?? !this.clock.isLocal;
    const outbox = new Outbox(wallet, client.provider, new TransactionStore(this.database), pollMs, this.log);
    const pricer = new Pricer(client.provider, maxFeePerGas, this.log);
    this.sender = new TransactionSender(outbox, pricer, this.clock, bumpAfterMs, this.log);
  }

  /** The panel's address. Seats go by ascending address, whatever the order here. */
  async registerPanel(members: readonly Member[]): Promise<string> {
    const seats = members
      .map(({ worker, prior = DEFAULT_PRIOR }) => ({ worker: checksummed(worker), prior }))
      .sort((a, b) => Number(BigInt(a.worker) - BigInt(b.worker)));
    const { registerPanel, interface: abi } = this.client.registry;
    const receipt = await this.#send(
      `register a panel ${randomUUID()}`,
      registerPanel.populateTransaction(seats),
    );
    const { data, topics } = at(
      receipt.logs.filter(({ topics }) => topics[0] === abi.getEvent("PanelRegistered").topicHash),
      0,
    );
    return abi.decodeEventLog("PanelRegistered", data, topics).panel;
  }

  /** @internal */
  addEncryptionKey(key: Point, index: number): Promise<TransactionReceipt> {
    return this.#send(
      `add encryption key ${key[0]} as ${index}`,
      this.client.registry.addEncryptionKey.populateTransaction(key),
    );
  }

  async request(draft: TermsDraft): Promise<OracleRequest> {
    const terms = completeTerms(draft);
    const call = this.client.oracle.request.populateTransaction(terms);
    return this.requestIn(
      await this.#pay(`request ${randomUUID()}`, call, terms.token, terms.reward + terms.fee),
    );
  }

  /** The request that a transaction made, as through a consumer contract. */
  requestIn({ logs }: TransactionReceipt): OracleRequest {
    const ours = logs.filter(
      ({ address, topics }) => address === this.client.address && topics[0] === REQUESTED_TOPIC,
    );
    return decodeRequest(at(ours, 0));
  }

  cancel(id: string): Promise<TransactionReceipt> {
    return this.#send(`cancel ${id}`, this.client.oracle.cancel.populateTransaction(id));
  }

  /** @internal */
  accept({ id, terms }: OracleRequest, deadline?: number): Promise<TransactionReceipt> {
    const call = this.client.oracle.accept.populateTransaction(id);
    return this.#pay(acceptIntent(id), call, terms.token, terms.reward, deadline);
  }

  async commit(request: OracleRequest, commitment: bigint): Promise<TransactionReceipt> {
    const receipt = await this.commitBy(request, commitment, undefined);
    // A second call gives the receipt of the first, which is right only if it was for the same commitment.
    if (receipt.logs.some(({ data }) => data === toBeHex(commitment, 32))) return receipt;
    throw new RevertError(`AlreadyCommitted(${this.address})`, "AlreadyCommitted", [this.address]);
  }

  /** @internal */
  commitBy(
    { id, terms }: OracleRequest,
    commitment: bigint,
    deadline: number | undefined,
  ): Promise<TransactionReceipt> {
    const call = this.client.oracle.commit.populateTransaction(id, commitment);
    return this.#pay(commitIntent(id), call, terms.token, terms.bond, deadline);
  }

  /** Stores other workers' signed commitments, and pays their bonds. One that the oracle refuses is left out. */
  relayCommitments(request: OracleRequest, batch: SignedCommitment[]): Promise<TransactionReceipt> {
    return this.relayBy(request, batch, undefined);
  }

  /** @internal */
  relayBy(
    request: OracleRequest,
    batch: SignedCommitment[],
    deadline: number | undefined,
  ): Promise<TransactionReceipt> {
    const { id, terms } = request;
    const send = (some: SignedCommitment[]): Promise<TransactionReceipt> => {
      const call = this.client.oracle.commitSigned.populateTransaction(id, some);
      // By its content, so that a caller who asks again joins the transaction that is under way.
      const intent = `relay ${id} ${textHash(some.map(({ signature }) => signature).join())}`;
      return this.#pay(intent, call, terms.token, terms.bond * BigInt(some.length), deadline);
    };
    return relayAll(this.client, request, batch, send, this.log);
  }

  /** @internal */
  nameAbsent(
    { id, terms }: OracleRequest,
    workers: string[],
    deadline?: number,
  ): Promise<TransactionReceipt> {
    const call = this.client.oracle.nameAbsent.populateTransaction(id, workers);
    return this.#pay(`name the absent ${id}`, call, ETHER, terms.deposit * BigInt(workers.length), deadline);
  }

  claim(ids: string[], worker: string = this.address): Promise<TransactionReceipt> {
    return this.#send(`claim ${ids} ${worker}`, this.client.oracle.claim.populateTransaction(ids, worker));
  }

  withdraw(ids: string[], to: string = this.address): Promise<TransactionReceipt> {
    return this.#send(`withdraw ${ids} ${to}`, this.client.oracle.withdraw.populateTransaction(ids, to));
  }

  /** @internal */
  balance(token: string, blockTag: BlockTag = "latest"): Promise<bigint> {
    const { provider } = this.client;
    if (token === ETHER) return provider.getBalance(this.address, blockTag);
    return new Contract(token, ERC20, provider).getFunction("balanceOf")(this.address, { blockTag });
  }

  /** @internal Gives a contract this allowance, unless it may take the amount already. */
  approve(token: string, spender: string, amount: bigint, allowance: bigint): Promise<void> {
    return this.#approvals(() => this.#approve(token, spender, amount, allowance));
  }

  async close(): Promise<void> {
    await this.sender.stop();
    this.database.close();
  }

  async #send(intent: string, call: Promise<TransactionRequest>): Promise<TransactionReceipt> {
    return this.sender.send(intent, await call);
  }

  async #pay(
    intent: string,
    call: Promise<TransactionRequest>,
    token: string,
    amount: bigint,
    deadline?: number,
  ): Promise<TransactionReceipt> {
    const request = await call;
    // Without limit, since exact allowances would race between requests. The oracle takes only from its caller.
    if (token !== ETHER && amount > 0n) await this.approve(token, this.client.address, amount, MaxUint256);
    return this.sender.send(intent, { ...request, value: token === ETHER ? amount : 0n }, deadline);
  }

  async #approve(token: string, spender: string, amount: bigint, allowance: bigint): Promise<void> {
    if ((await this.client.provider.getCode(token)) === "0x")
      throw new InputError(`There is no token at ${token}. Check its address.`);
    const contract = new Contract(token, ERC20, this.client.provider);
    const allowed: bigint = await contract.getFunction("allowance")(this.address, spender);
    if (allowed >= amount) return;
    // Some tokens change an allowance only by way of 0.
    for (const limit of allowed === 0n ? [allowance] : [0n, allowance]) {
      const call = contract.getFunction("approve").populateTransaction(spender, limit);
      await this.#send(`approve ${token} ${limit === 0n ? "none" : "all"} ${randomUUID()}`, call);
    }
  }
}

import { Contract, type Provider } from "ethers";
import { ETHER } from "../abi/request.js";

/** What a token says of itself, so that a person need not read its smallest unit. */
export interface TokenUnit {
  readonly symbol: string;
  readonly decimals: number;
}

// ethers would cut a larger number down to a uint8.
const METADATA = ["function symbol() view returns (string)", "function decimals() view returns (uint256)"];
/** It can pass neither for ether nor for a part of the amount. */
const SYMBOL = /^(?!ETH(?:ER)?$)[a-z][\w.+-]{0,15}$/i;
const [MAX_DECIMALS, RETRY_MS] = [36n, 60_000];

/** Asks a token once, or once a minute if it gives no usable answer, however many visitors there are. */
export class TokenUnits {
  readonly #known = new Map<string, Promise<TokenUnit | undefined>>([[ETHER, Promise.resolve(undefined)]]);

  constructor(private readonly provider: Provider) {}

  /** Undefined for ether, for a token that does not say, and while the chain cannot be read. */
  of(token: string): Promise<TokenUnit | undefined> {
    const unit = this.#known.get(token) ?? this.#read(token);
    this.#known.set(token, unit);
    return unit;
  }

  async #read(token: string): Promise<TokenUnit | undefined> {
    const contract = new Contract(token, METADATA, this.provider);
    const [decimals, symbol] = await Promise.all(
      ["decimals", "symbol"].map((name) =>
        contract
          .getFunction(name)()
          .catch(() => undefined),
      ),
    );
    if (decimals === undefined || symbol === undefined)
      setTimeout(() => this.#known.delete(token), RETRY_MS).unref();
    if (decimals === undefined || decimals > MAX_DECIMALS) return undefined;
    return { symbol: SYMBOL.test(symbol ?? "") ? symbol : "tokens", decimals: Number(decimals) };
  }
}

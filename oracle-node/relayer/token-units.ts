import { Contract, isError, type Provider } from "ethers";
import { ETHER } from "../abi/request.js";

/** What a token says of itself, so that a person need not read its smallest unit. */
export interface TokenUnit {
  readonly symbol: string;
  readonly decimals: number;
}

const METADATA = ["function symbol() view returns (string)", "function decimals() view returns (uint8)"];
/** It starts with a letter, so that it cannot pass for a part of the amount. */
const SYMBOL = /^[A-Za-z][\w.+-]{0,15}$/;

/** Asks each token once. */
export class TokenUnits {
  readonly #known = new Map<string, Promise<TokenUnit | undefined>>([[ETHER, Promise.resolve(undefined)]]);

  constructor(private readonly provider: Provider) {}

  /** Undefined for ether, for a token that does not say, and while the chain cannot be read. */
  of(token: string): Promise<TokenUnit | undefined> {
    const unit =
      this.#known.get(token) ??
      this.#read(token).catch((error: unknown) => {
        if (!isError(error, "CALL_EXCEPTION") && !isError(error, "BAD_DATA")) this.#known.delete(token);
        return undefined;
      });
    this.#known.set(token, unit);
    return unit;
  }

  async #read(token: string): Promise<TokenUnit> {
    const contract = new Contract(token, METADATA, this.provider);
    const decimals = Number(await contract.getFunction("decimals")());
    const symbol: string = await contract.getFunction("symbol")();
    return { symbol: SYMBOL.test(symbol) ? symbol : "tokens", decimals };
  }
}

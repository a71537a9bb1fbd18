// Some rollups charge for a transaction's bytes on top of its gas. Others, such as Arbitrum, put that into the estimate.
import { Contract, concat, type Provider, randomBytes } from "ethers";

/** Where the OP Stack and Scroll keep the contract that gives this fee. */
const FEE_ORACLES = [
  "0x420000000000000000000000000000000000000F",
  "0x5300000000000000000000000000000000000002",
];
const ABI = ["function getL1Fee(bytes) view returns (uint256)"];
/** A transaction's fields other than its data, at most. */
const FRAME_BYTES = 128;

const oracles = new WeakMap<Provider, Contract | null>();

/** In wei, for a transaction with this data. 0 on a chain that has no such fee. */
export async function dataFee(provider: Provider, data: string | Uint8Array): Promise<bigint> {
  if (!oracles.has(provider)) {
    const codes = await Promise.all(FEE_ORACLES.map((address) => provider.getCode(address)));
    const address = FEE_ORACLES.find((_, i) => codes[i] !== "0x");
    oracles.set(provider, address ? new Contract(address, ABI, provider) : null);
  }
  return oracles.get(provider)?.getFunction("getL1Fee")(concat([randomBytes(FRAME_BYTES), data])) ?? 0n;
}

// Browser wallets, found by EIP-6963, and the throwaway one of a local chain.
import { getAddress, Wallet as KeyWallet, TypedDataEncoder, toQuantity } from "ethers";
import { type Message, sign } from "../../protocol/messages.js";

interface Provider {
  request(call: { method: string; params?: unknown[] }): Promise<unknown>;
  on?(event: string, listener: () => void): void;
}

export interface Wallet {
  readonly name: string;
  /** @param isQuiet Only if it is connected already. */
  connect(isQuiet: boolean): Promise<string | undefined>;
  chainId(): Promise<number>;
  switchTo(chainId: number): Promise<void>;
  sign(address: string, message: Message): Promise<string>;
}

const USER_REFUSED = 4001;
const announced = new Map<string, Wallet>();
/** Gets a "change" when a wallet appears, or changes its account or its chain. */
export const walletEvents = new EventTarget();
const changed = (): void => void walletEvents.dispatchEvent(new Event("change"));

function browserWallet(name: string, provider: Provider): Wallet {
  for (const event of ["accountsChanged", "chainChanged"]) provider.on?.(event, changed);
  const call = (method: string, refusal: string, ...params: unknown[]): Promise<unknown> =>
    provider.request({ method, params }).catch((error: { code?: number; message?: string }) => {
      throw new Error(
        error?.code === USER_REFUSED
          ? refusal
          : `${name} failed: ${error?.message}. Unlock it, and try again.`,
      );
    });
  return {
    name,
    async connect(isQuiet) {
      const refusal =
        "You refused to connect. The page needs your address to find your seat, so connect again.";
      const [address] = (await call(isQuiet ? "eth_accounts" : "eth_requestAccounts", refusal)) as string[];
      return address && getAddress(address);
    },
    chainId: async () => Number(await call("eth_chainId", "Unlock your wallet, and try again.")),
    async switchTo(chainId) {
      await provider
        .request({ method: "wallet_switchEthereumChain", params: [{ chainId: toQuantity(chainId) }] })
        .catch(() => {
          throw new Error(
            `Your wallet did not switch. Add chain ${chainId} to it, and choose that chain there.`,
          );
        });
    },
    async sign(address, { domain, types, value }) {
      const refusal =
        "You refused the signature, so nothing was sent. Signing is free and moves no money. Submit again when you are ready.";
      const payload = JSON.stringify(TypedDataEncoder.getPayload(domain, types, value));
      return String(await call("eth_signTypedData_v4", refusal, address, payload));
    },
  };
}

export function throwawayWallet(key: string, chainId: number): Wallet {
  const wallet = new KeyWallet(key);
  return {
    name: "a throwaway wallet",
    connect: async () => wallet.address,
    chainId: async () => chainId,
    switchTo: async () => undefined,
    sign: (_, message) => sign(wallet, message),
  };
}

export function browserWallets(): Wallet[] {
  // Some wallets' own browsers have only the older way.
  const { ethereum } = window as { ethereum?: Provider };
  if (announced.size === 0 && ethereum) announced.set("", browserWallet("your wallet", ethereum));
  return [...announced].filter(([id]) => id !== "" || announced.size === 1).map(([, wallet]) => wallet);
}

window.addEventListener("eip6963:announceProvider", (event) => {
  const { info, provider } = (
    event as CustomEvent<{ info: { uuid: string; name: string }; provider: Provider }>
  ).detail;
  if (announced.has(info.uuid)) return;
  announced.set(info.uuid, browserWallet(String(info.name), provider));
  changed();
});
window.dispatchEvent(new Event("eip6963:requestProvider"));

// The oracle keeps no reason for a callback that fails, so the kit makes the call again to find one.
import { isError } from "ethers";
import { IZktiConsumer__factory } from "../abi/generated/index.js";
import type { OracleRequest } from "../abi/request.js";
import { messageOf } from "../common/errors.js";
import type { OracleClient } from "../oracle/client.js";
import type { RpcSender } from "./kit.js";

/** @param chain The test's own provider, which names the errors of the test's own contracts. */
export async function whyCallbackFailed(
  chain: RpcSender,
  { address, oracle }: OracleClient,
  { id, requester, terms }: OracleRequest,
): Promise<string> {
  const data = IZktiConsumer__factory.createInterface().encodeFunctionData("onZktiResult", [
    id,
    await oracle.getResult(id),
  ]);
  return chain.send("eth_call", [{ from: address, to: requester, data }, "latest"] as never).then(
    () => `It needs more than its callbackGas, which is ${terms.callbackGas}. Raise that.`,
    (error: unknown) =>
      // ethers' own provider knows no custom error, and leaves out its data.
      isError(error, "CALL_EXCEPTION") && !error.reason
        ? `It reverted with the data ${error.data}.`
        : messageOf(error),
  );
}

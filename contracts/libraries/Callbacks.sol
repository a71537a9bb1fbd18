// SPDX-License-Identifier: GPL-3.0-only
pragma solidity ^0.8.24;

import {IZktiConsumer} from "../interfaces/IZktiConsumer.sol";
import {IZktiOracle, Result} from "../interfaces/IZktiOracle.sol";

library Callbacks {
    /// @dev Covers the call's own cost, and finishing the settlement after a callback that burns its gas.
    uint256 private constant RESERVE = 10_000;

    /// @notice Gives the consumer exactly its gas. Nothing that it does can make this revert.
    function notify(address consumer, uint256 gasLimit, bytes32 requestId, Result memory result) internal {
        bytes memory data = abi.encodeCall(IZktiConsumer.onZktiResult, (requestId, result));
        // A call keeps back a 64th of the gas, so a settler could otherwise starve the callback and still succeed.
        uint256 needed = gasLimit + gasLimit / 63 + RESERVE;
        if (gasleft() < needed) revert IZktiOracle.TooLittleGas(needed);

        bool succeeded;
        // Solidity's own call would copy whatever the consumer returns, at our expense.
        // solhint-disable-next-line no-inline-assembly
        assembly ("memory-safe") {
            succeeded := call(gasLimit, consumer, 0, add(data, 32), mload(data), 0, 0)
        }
        if (!succeeded) emit IZktiOracle.CallbackFailed(requestId);
    }
}

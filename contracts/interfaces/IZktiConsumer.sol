// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {Result} from "./IZktiOracle.sol";

/// @title A requester that is called back with its result
/// @notice `ZktiConsumer` implements this, and checks that the caller is the oracle. Any other implementation must too.
interface IZktiConsumer {
    /// @notice Called once on the requester, with the request's `callbackGas`, when the request is settled.
    /// If it fails, the request is settled all the same and `getResult` gives the result.
    /// A request that is cancelled or expires has no callback.
    function onZktiResult(bytes32 requestId, Result calldata result) external;
}

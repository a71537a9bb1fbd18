// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {Result} from "./IZktiOracle.sol";

interface IZktiConsumer {
    /// @notice Called once on the requester, with the request's callback gas. If it fails, the request is
    /// settled all the same and `getResult` gives the result.
    function onZktiResult(bytes32 requestId, Result calldata result) external;
}

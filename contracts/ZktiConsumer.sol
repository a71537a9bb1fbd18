// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IERC20, SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";
import {IZktiConsumer} from "./interfaces/IZktiConsumer.sol";
import {IZktiOracle, Result, Terms} from "./interfaces/IZktiOracle.sol";

/// @title The base of a contract that asks the oracle
/// @notice Refunds wait in the oracle until the requester collects them, so give your contract a way to `_refund`.
abstract contract ZktiConsumer is IZktiConsumer {
    IZktiOracle public immutable oracle;

    error NotTheOracle(address caller);
    error Underfunded(uint256 cost);

    constructor(IZktiOracle oracle_) {
        oracle = oracle_;
    }

    /// @inheritdoc IZktiConsumer
    function onZktiResult(bytes32 requestId, Result calldata result) external {
        if (msg.sender != address(oracle)) revert NotTheOracle(msg.sender);
        _onResult(requestId, result);
    }

    /// @notice Pays the reward and the fee out of this contract's own balance.
    function _request(Terms memory terms) internal returns (bytes32 requestId) {
        uint256 cost = uint256(terms.reward) + terms.fee;
        if (terms.token == address(0)) {
            if (address(this).balance < cost) revert Underfunded(cost);
            return oracle.request{value: cost}(terms);
        }
        SafeERC20.forceApprove(IERC20(terms.token), address(oracle), cost);
        return oracle.request(terms);
    }

    /// @notice Sends `to` what a final request gives back: all of its cost if it failed, and else what rounding left.
    function _refund(bytes32 requestId, address to) internal {
        bytes32[] memory requestIds = new bytes32[](1);
        requestIds[0] = requestId;
        oracle.withdraw(requestIds, to);
    }

    /// @notice Runs only for this contract's own requests. Check `result.quorumMet` before you rely on it.
    function _onResult(bytes32 requestId, Result memory result) internal virtual;
}

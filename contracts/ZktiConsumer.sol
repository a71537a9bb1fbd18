// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IERC20, SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";
import {IZktiConsumer} from "./interfaces/IZktiConsumer.sol";
import {IZktiOracle, Result, Terms} from "./interfaces/IZktiOracle.sol";

/// @title The base of a contract that asks the oracle
/// @notice Call `_request` to ask, and implement `_onResult` to take the result.
/// Refunds wait in the oracle until the requester collects them, so give your contract a way to call `_refund`.
abstract contract ZktiConsumer is IZktiConsumer {
    /// @notice The oracle that this contract asks, and the only one whose results it takes.
    IZktiOracle public immutable oracle;

    /// @notice Someone other than the oracle called `onZktiResult`. To get a result here, settle the request.
    error NotTheOracle(address caller);

    /// @notice This contract holds too little ether for a request. Send it more first.
    /// @param cost The reward and the fee together, in wei.
    error Underfunded(uint256 cost);

    constructor(IZktiOracle oracle_) {
        oracle = oracle_;
    }

    /// @inheritdoc IZktiConsumer
    function onZktiResult(bytes32 requestId, Result calldata result) external {
        if (msg.sender != address(oracle)) revert NotTheOracle(msg.sender);
        _onResult(requestId, result);
    }

    /// @notice Makes a request, and pays the reward and the fee out of this contract's own balance.
    /// Set `terms.callbackGas` to what `_onResult` needs. At 0, it is never called.
    function _request(Terms memory terms) internal returns (bytes32 requestId) {
        uint256 cost = uint256(terms.reward) + terms.fee;
        if (terms.token == address(0)) {
            if (address(this).balance < cost) revert Underfunded(cost);
            return oracle.request{value: cost}(terms);
        }
        SafeERC20.forceApprove(IERC20(terms.token), address(oracle), cost);
        return oracle.request(terms);
    }

    /// @notice Sends `to` what a final request gives back.
    /// If it was cancelled or expired, that is the reward, the fee and any forfeited stake that workers did not get.
    /// If it was settled, that is the reward that workers did not get, and the fee too if the quorum was not met.
    function _refund(bytes32 requestId, address to) internal {
        bytes32[] memory requestIds = new bytes32[](1);
        requestIds[0] = requestId;
        oracle.withdraw(requestIds, to);
    }

    /// @notice Takes the result of one of this contract's own requests. Check `result.quorumMet` before you rely on it.
    /// If this function fails, it is not run again, and the oracle's `getResult` gives the result.
    function _onResult(bytes32 requestId, Result memory result) internal virtual;
}

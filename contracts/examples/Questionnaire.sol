// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {Ownable} from "@openzeppelin/contracts/access/Ownable.sol";
import {IERC20, SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";
import {IZktiOracle, Result, Terms} from "../interfaces/IZktiOracle.sol";
import {Truths} from "../libraries/Truths.sol";
import {ZktiConsumer} from "../ZktiConsumer.sol";

/// @title An example consumer
/// @notice Asks a list of questions and keeps the answer to the first. The oracle keeps them all.
contract Questionnaire is ZktiConsumer, Ownable {
    using Truths for Result;

    /// @notice What is kept of a request.
    /// @param askedAt When it was made, in Unix seconds.
    /// @param workers How many workers' sheets the result rests on, or 0 until it is settled.
    /// @param answered Whether the first task has a truth here. It has none if it was unanswered,
    /// or if the result is short of its quorum, private or sharded.
    /// @param headline The first task's class or value. It means something only if `answered`.
    struct Outcome {
        uint40 askedAt;
        uint16 workers;
        bool answered;
        int96 headline;
    }

    /// @notice The outcome of each request that this contract made.
    mapping(bytes32 requestId => Outcome) public outcomes;

    /// @notice The ether sent to `ask` is not the reward and the fee.
    /// Send `expected` wei, which is 0 to pay in a token.
    error WrongValue(uint256 expected);

    constructor(IZktiOracle oracle_) ZktiConsumer(oracle_) Ownable(msg.sender) {}

    /// @notice Makes a request. The owner sends the reward and the fee along, or approves them if they are in a token.
    function ask(Terms memory terms) external payable onlyOwner returns (bytes32 requestId) {
        uint256 cost = uint256(terms.reward) + terms.fee;
        uint256 value = terms.token == address(0) ? cost : 0;
        if (msg.value != value) revert WrongValue(value);
        if (value != cost) SafeERC20.safeTransferFrom(IERC20(terms.token), msg.sender, address(this), cost);
        requestId = _request(terms);
        outcomes[requestId].askedAt = uint40(block.timestamp);
    }

    /// @notice Sends the owner what 1 to 256 final requests give back.
    function withdrawRefunds(bytes32[] calldata requestIds) external onlyOwner {
        oracle.withdraw(requestIds, msg.sender);
    }

    /// @inheritdoc ZktiConsumer
    function _onResult(bytes32 requestId, Result memory result) internal override {
        Outcome storage outcome = outcomes[requestId];
        outcome.workers = result.workers;
        if (!result.quorumMet || result.isPrivate || result.truthRoot != 0) return;
        if (result.classes == 0) {
            (bool answered, int256 value) = result.readValue(0);
            (outcome.answered, outcome.headline) = (answered, int96(value));
        } else {
            (bool answered, uint8 class) = result.readClass(0);
            (outcome.answered, outcome.headline) = (answered, int96(uint96(class)));
        }
    }
}

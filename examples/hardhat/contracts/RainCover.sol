// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IZktiOracle, Result, Terms} from "zkti-oracle/contracts/interfaces/IZktiOracle.sol";
import {Truths} from "zkti-oracle/contracts/libraries/Truths.sol";
import {ZktiConsumer} from "zkti-oracle/contracts/ZktiConsumer.sol";

contract RainCover is ZktiConsumer {
    address private immutable payer = msg.sender;
    bytes32 public immutable requestId;
    bool public decided;
    bool public rained;

    error WeakTerms();

    // Whoever sets the terms picks the workers, so they are fixed here once.
    constructor(IZktiOracle oracle_, Terms memory terms) payable ZktiConsumer(oracle_) {
        // Neither a lone answer nor a tie may decide.
        if (terms.minAnswers < 3 || !_leavesTiesUnanswered(terms.circuitId)) revert WeakTerms();
        requestId = _request(terms);
    }

    function refund() external {
        _refund(requestId, payer);
    }

    function _onResult(bytes32, Result memory result) internal override {
        (bool answered, uint8 class) = Truths.readClass(result, 0);
        decided = result.quorumMet && answered;
        rained = decided && class == 1;
    }
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {SafeTerms, Service} from "zkti-oracle/contracts/libraries/SafeTerms.sol";
import {Truths} from "zkti-oracle/contracts/libraries/Truths.sol";
import {IZktiOracle, Result, ZktiConsumer} from "zkti-oracle/contracts/ZktiConsumer.sol";

contract MatchResult is ZktiConsumer {
    address private immutable payer = msg.sender;
    bytes32 public immutable requestId;
    uint8 public outcome; // 0 is undecided, then home, draw and away

    constructor(IZktiOracle oracle_, Service memory service) payable ZktiConsumer(oracle_) {
        string memory question = '{"tasks":["final"],"labels":["home","draw","away"]}';
        requestId = _request(SafeTerms.choice(oracle_, service, "football", question));
    }

    function refund() external {
        _refund(requestId, payer);
    }

    function _onResult(bytes32, Result memory result) internal override {
        (bool answered, uint8 class) = Truths.readClass(result, 0);
        if (result.quorumMet && answered) outcome = class + 1;
    }
}

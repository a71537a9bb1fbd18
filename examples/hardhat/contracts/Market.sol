// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IZktiOracle, Phase, Result} from "zkti-oracle/contracts/interfaces/IZktiOracle.sol";
import {SafeTerms, Service} from "zkti-oracle/contracts/libraries/SafeTerms.sol";
import {Truths} from "zkti-oracle/contracts/libraries/Truths.sol";
import {ZktiConsumer} from "zkti-oracle/contracts/ZktiConsumer.sol";

/// @title Bets on home (0), draw (1) or away (2)
/// @notice The winners share the pot. If the oracle gives no outcome, or nobody bet on it, everyone gets their bets back.
contract Market is ZktiConsumer {
    address private immutable host = msg.sender;
    uint256 private immutable startsAt;
    uint256 private immutable endsAt;
    Service private service;
    bytes32 public requestId;

    uint256[3] private totals;
    mapping(address bettor => uint256[3]) private bets;

    error WrongTime();
    error NotPaid();

    /// @dev Send the service's reward and fee along. Whoever sets the service picks the workers, so it is fixed here.
    constructor(
        IZktiOracle oracle_,
        Service memory service_,
        uint256 startsAt_,
        uint256 endsAt_
    ) payable ZktiConsumer(oracle_) {
        // Otherwise the request would be paid for out of the bets, or could never be made.
        if (msg.value != service_.reward + service_.fee) revert NotPaid();
        SafeTerms.choice(oracle_, service_, "", "");
        (service, startsAt, endsAt) = (service_, startsAt_, endsAt_);
    }

    function bet(uint8 outcome) external payable {
        if (block.timestamp >= startsAt || requestId != 0) revert WrongTime();
        bets[msg.sender][outcome] += msg.value;
        totals[outcome] += msg.value;
    }

    /// @notice Anyone may ask, once the match is over.
    function ask() external {
        if (block.timestamp < endsAt || requestId != 0) revert WrongTime();
        string memory question = '{"tasks":["final"],"labels":["home","draw","away"]}';
        requestId = _request(SafeTerms.choice(oracle, service, "football", question));
    }

    function collect() external {
        Phase phase = oracle.getStatus(requestId).phase;
        if (phase < Phase.Settled) revert WrongTime();
        uint256[3] memory own = bets[msg.sender];
        delete bets[msg.sender];

        uint256 amount = own[0] + own[1] + own[2];
        if (phase == Phase.Settled) {
            Result memory result = oracle.getResult(requestId);
            (bool answered, uint8 winner) = Truths.readClass(result, 0);
            if (result.quorumMet && answered && totals[winner] > 0)
                amount = (own[winner] * (totals[0] + totals[1] + totals[2])) / totals[winner];
        }
        (bool sent, ) = msg.sender.call{value: amount}("");
        if (!sent) revert NotPaid();
    }

    /// @notice Gives the host what the oracle did not earn.
    function refund() external {
        _refund(requestId, host);
    }

    // `collect` reads the result from the oracle, so it does not depend on the callback.
    // solhint-disable-next-line no-empty-blocks
    function _onResult(bytes32, Result memory) internal override {}
}

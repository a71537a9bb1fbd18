// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {MockZktiOracle} from "zkti-oracle/contracts/testing/MockZktiOracle.sol";
import {MatchResult} from "../contracts/MatchResult.sol";

contract MatchResultTest {
    MockZktiOracle private mock = new MockZktiOracle({workers: 3, classes: 3});
    MatchResult private game = new MatchResult{value: 0.011 ether}(mock.oracle(), mock.service());

    receive() external payable {}

    function testSuccess() external {
        assert(!mock.fulfil(game.requestId(), 2, 3) && game.outcome() == 3);
    }

    function testTie() external {
        assert(!mock.fulfil(game.requestId(), mock.UNANSWERED(), 3) && game.outcome() == 0);
    }

    function testMissedQuorum() external {
        assert(!mock.fulfil(game.requestId(), 2, 1) && game.outcome() == 0);
    }

    function testRefund() external {
        uint256 before = address(this).balance;
        mock.expire(game.requestId());
        game.refund();
        assert(address(this).balance == before + 0.011 ether);
    }
}

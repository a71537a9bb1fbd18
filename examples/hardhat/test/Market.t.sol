// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {MockZktiOracle} from "zkti-oracle/contracts/testing/MockZktiOracle.sol";
import {Market} from "../contracts/Market.sol";
import {VM} from "./Vm.sol";

contract MarketTest {
    address private constant HOME_FAN = address(0xa1);
    address private constant AWAY_FAN = address(0xa2);

    MockZktiOracle private mock = new MockZktiOracle({workers: 3, classes: 3});
    Market private market;

    function setUp() external {
        uint256 start = block.timestamp + 1 days;
        market = new Market{value: 0.011 ether}(mock.oracle(), mock.service(), start, start + 2 hours);
        _bet(HOME_FAN, 0, 1 ether);
        _bet(AWAY_FAN, 2, 3 ether);
        VM.warp(start + 2 hours);
        market.ask();
    }

    function testPaysTheWinnerThePotOnce() external {
        mock.fulfil(market.requestId(), 2, 3);
        assert(_collect(AWAY_FAN) == 4 ether && _collect(AWAY_FAN) == 4 ether && _collect(HOME_FAN) == 0);
    }

    function testReturnsTheBetsIfNobodyWon() external {
        mock.fulfil(market.requestId(), 1, 3);
        assert(_collect(AWAY_FAN) == 3 ether && _collect(HOME_FAN) == 1 ether);
    }

    function testReturnsTheBetsIfTheRequestExpires() external {
        VM.expectRevert(Market.WrongTime.selector);
        market.collect();
        mock.expire(market.requestId());
        assert(_collect(AWAY_FAN) == 3 ether);
    }

    function _bet(address fan, uint8 outcome, uint256 amount) private {
        VM.deal(fan, amount);
        VM.prank(fan);
        market.bet{value: amount}(outcome);
    }

    function _collect(address fan) private returns (uint256 balance) {
        VM.prank(fan);
        market.collect();
        return fan.balance;
    }
}

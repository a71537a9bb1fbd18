// SPDX-License-Identifier: GPL-3.0-only
pragma solidity ^0.8.24;

import {Fuzzer} from "./Fuzzer.sol";
import {Invariants} from "./Invariants.sol";
import {TickerDriver} from "./TickerDriver.sol";

contract TickerInvariants is Invariants {
    TickerDriver private _driver;

    function setUp() public {
        _driver = new TickerDriver();
    }

    function invariantBalanceCoversTheFundsAndAllThatIsOwed() public view {
        for (uint256 asset = 0; asset < 2; ++asset) {
            uint256 claims = _driver.tickers(asset).getState().funds;
            for (uint256 i = 0; i < _driver.ACTORS(); ++i) {
                (uint256 owed, ) = _driver.tickers(asset).earnings(_driver.actors(i));
                claims += owed;
            }
            if (_driver.held(asset) < claims) revert Violated("the ticker owes more than it holds");
        }
    }

    function invariantEachIsOwedWhatItEarned() public view {
        for (uint256 asset = 0; asset < 2; ++asset) {
            for (uint256 i = 0; i < _driver.ACTORS(); ++i) {
                address actor = _driver.actors(i);
                (uint256 owed, uint256 paid) = _driver.tickers(asset).earnings(actor);
                uint256 earned = _driver.earnedExactly(asset, actor) / 30_000;
                if (owed + paid > earned) revert Violated("an account gets more than it earned");
                if (owed + paid + _driver.payments(asset, actor) < earned) revert Violated("an account has lost pay");
            }
        }
    }

    function invariantEveryoneCanBePaidWithNothingLeft() public {
        uint256 snapshot = _driver.VM().snapshotState();
        for (uint256 asset = 0; asset < 2; ++asset) _driver.windUp(asset);
        bool isEmpty = _driver.held(0) == 0 && _driver.held(1) == 0;
        _driver.VM().revertToStateAndDelete(snapshot);
        if (!isEmpty) revert Violated("funds are left after the end");
    }

    /// @dev The invariants mean little unless random calls get everywhere.
    function testDriverReachesEveryOutcome() public {
        for (uint256 i = 0; i < 120; ++i) _driver.act(uint256(keccak256(abi.encode(i))));
        for (uint8 outcome = 0; outcome <= uint8(type(TickerDriver.Outcome).max); ++outcome) {
            if (!_driver.reached(TickerDriver.Outcome(outcome))) revert Violated("an outcome is never reached");
        }
    }

    function _fuzzer() internal view override returns (Fuzzer) {
        return _driver;
    }
}

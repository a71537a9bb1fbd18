// SPDX-License-Identifier: GPL-3.0-only
pragma solidity ^0.8.24;

import {Phase} from "../../contracts/interfaces/IZktiOracle.sol";
import {Driver} from "./Driver.sol";
import {Fuzzer} from "./Fuzzer.sol";
import {Invariants} from "./Invariants.sol";

contract OracleInvariants is Invariants {
    Driver private _driver;

    function setUp() public {
        _driver = new Driver();
    }

    function invariantBalancesCoverWhatIsOwed() public view {
        for (uint256 asset = 0; asset < 2; ++asset) {
            if (_driver.held(asset) < _driver.totalOwed(asset)) revert Violated("the oracle owes more than it holds");
        }
    }

    function invariantNothingIsPaidTwice() public view {
        if (_driver.overpaid()) revert Violated("a request paid out more than it took in, or an account twice");
    }

    function invariantEveryRequestCanEndWithAllFundsWithdrawn() public {
        uint256 snapshot = _driver.VM().snapshotState();
        bool allFinal = _driver.windUp();
        bool isEmpty = _driver.held(0) == 0 && _driver.held(1) == 0;
        bool overpaid = _driver.overpaid();
        _driver.VM().revertToStateAndDelete(snapshot);
        if (!allFinal || !isEmpty || overpaid) revert Violated("funds are left, or were paid twice, after the end");
    }

    /// @dev The invariants mean little unless random calls get everywhere.
    function testDriverReachesEveryPhase() public {
        for (uint256 i = 0; i < 600; ++i) _driver.act(uint256(keccak256(abi.encode(i))));
        for (uint8 phase = uint8(Phase.Requested); phase <= uint8(Phase.Expired); ++phase) {
            if (!_driver.reached(Phase(phase))) revert Violated("a phase is never reached");
        }
    }

    function _fuzzer() internal view override returns (Fuzzer) {
        return _driver;
    }
}

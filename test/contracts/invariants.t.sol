// SPDX-License-Identifier: GPL-3.0-only
pragma solidity ^0.8.24;

import {Phase} from "../../contracts/interfaces/IZktiOracle.sol";
import {Driver} from "./Driver.sol";

/// @dev Hardhat calls the driver in random sequences, and checks these after each call.
contract OracleInvariants {
    struct Target {
        address addr;
        bytes4[] selectors;
    }

    Driver private _driver;

    error Violated(string what);

    function setUp() public {
        _driver = new Driver();
    }

    function targetContracts() public view returns (address[] memory targets) {
        targets = new address[](1);
        targets[0] = address(_driver);
    }

    function targetSelectors() public view returns (Target[] memory targets) {
        targets = new Target[](1);
        targets[0] = Target(address(_driver), new bytes4[](1));
        targets[0].selectors[0] = Driver.act.selector;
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
}

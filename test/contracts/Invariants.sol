// SPDX-License-Identifier: GPL-3.0-only
pragma solidity ^0.8.24;

import {Fuzzer} from "./Fuzzer.sol";

/// @dev Has Hardhat call a fuzzer in random sequences, and check the invariants after each call.
abstract contract Invariants {
    struct Target {
        address addr;
        bytes4[] selectors;
    }

    error Violated(string what);

    function targetContracts() public view returns (address[] memory targets) {
        targets = new address[](1);
        targets[0] = address(_fuzzer());
    }

    function targetSelectors() public view returns (Target[] memory targets) {
        targets = new Target[](1);
        targets[0] = Target(address(_fuzzer()), new bytes4[](1));
        targets[0].selectors[0] = Fuzzer.act.selector;
    }

    function _fuzzer() internal view virtual returns (Fuzzer);
}

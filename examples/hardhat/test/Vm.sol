// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

interface IVm {
    function warp(uint256 time) external;

    function prank(address sender) external;

    function deal(address account, uint256 balance) external;

    function expectRevert(bytes4 selector) external;
}

/// @dev The cheat codes of Hardhat and Foundry. forge-std's `Test` gives the same as `vm`.
IVm constant VM = IVm(address(uint160(uint256(keccak256("hevm cheat code")))));

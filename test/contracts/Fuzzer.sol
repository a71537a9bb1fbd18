// SPDX-License-Identifier: GPL-3.0-only
pragma solidity ^0.8.24;

interface ICheats {
    function prank(address sender) external;
    function warp(uint256 time) external;
    function deal(address account, uint256 balance) external;
    function addr(uint256 key) external pure returns (address);
    function signCompact(uint256 key, bytes32 digest) external pure returns (bytes32 r, bytes32 vs);
    function getCode(string calldata artifact) external view returns (bytes memory);
    function snapshotState() external returns (uint256);
    function revertToStateAndDelete(uint256 snapshot) external returns (bool);
}

/// @dev Turns each random number into a call of the contract under test.
abstract contract Fuzzer {
    ICheats public constant VM = ICheats(0x7109709ECfa91a80626fF3989D68f67F5b1DD12D);

    function act(uint256 seed) external virtual;

    function _deploy(bytes memory code) internal returns (address deployed) {
        // solhint-disable-next-line no-inline-assembly
        assembly ("memory-safe") {
            deployed := create(0, add(code, 32), mload(code))
        }
    }

    function _draw(uint256 seed, uint256 purpose, uint256 below) internal pure returns (uint256) {
        return uint256(keccak256(abi.encode(seed, purpose))) % below;
    }
}

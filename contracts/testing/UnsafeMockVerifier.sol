// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IVerifier} from "../interfaces/IVerifier.sol";

/// @title A verifier for tests only
/// @notice It accepts every proof, so under it anyone can settle with any result.
contract UnsafeMockVerifier is IVerifier {
    /// @notice It was deployed on a chain whose id is neither 31337 nor 1337. Use a real verifier there.
    error NotALocalChain(uint256 chainId);

    constructor() {
        if (!_isLocal()) revert NotALocalChain(block.chainid);
    }

    /// @notice True for every proof on a local chain, and false for every proof on any other.
    /// @dev It checks the chain again, in case its code is put there by other means.
    function verifyProof(
        uint256[2] calldata,
        uint256[2][2] calldata,
        uint256[2] calldata,
        uint256[3] calldata
    ) external view returns (bool) {
        return _isLocal();
    }

    function _isLocal() private view returns (bool) {
        return block.chainid == 31337 || block.chainid == 1337;
    }
}

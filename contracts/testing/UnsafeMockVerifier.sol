// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IVerifier} from "../interfaces/IVerifier.sol";

/// @title Accepts every proof. For tests only.
contract UnsafeMockVerifier is IVerifier {
    error NotALocalChain(uint256 chainId);

    constructor() {
        if (!_isLocal()) revert NotALocalChain(block.chainid);
    }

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

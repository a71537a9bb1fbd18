// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// @notice What snarkjs exports for a circuit with three public signals.
interface IVerifier {
    function verifyProof(
        uint256[2] calldata a,
        uint256[2][2] calldata b,
        uint256[2] calldata c,
        uint256[3] calldata publicSignals
    ) external view returns (bool);
}

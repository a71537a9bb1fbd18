// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// @title A Groth16 verifier
/// @notice What snarkjs exports for a circuit with three public signals.
interface IVerifier {
    /// @notice Whether the points `a`, `b` and `c` are a valid proof for these public signals.
    /// @param publicSignals Beta, gamma and alpha, in that order. `Statements` compresses a statement to them.
    function verifyProof(
        uint256[2] calldata a,
        uint256[2][2] calldata b,
        uint256[2] calldata c,
        uint256[3] calldata publicSignals
    ) external view returns (bool);
}

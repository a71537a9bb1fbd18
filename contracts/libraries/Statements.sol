// SPDX-License-Identifier: GPL-3.0-only
pragma solidity ^0.8.24;

import {Hashes} from "@openzeppelin/contracts/utils/cryptography/Hashes.sol";
import {IVerifier} from "../interfaces/IVerifier.sol";
import {Envelope, IZktiOracle, Proof} from "../interfaces/IZktiOracle.sol";
import {Ledger} from "./Ledger.sol";
// solhint-disable-next-line no-unused-import
import {FIELD} from "./Limits.sol";
import {Request, Requests} from "./Requests.sol";

/// @title What the two circuits must prove, built from a request's own storage
/// @dev For a sharded request, each list leaves out its words, and is what all shards have in common.
library Statements {
    using Requests for Request;

    /// @notice The list that circuits/inference.circom describes. It reads the scores and the truths from
    /// storage too, so the proof vouches for exactly what is kept.
    function inference(Request storage r, bytes32 requestId) internal view returns (uint256[] memory entries) {
        uint256 capacity = r.workerCapacity;
        uint256 truths = 6 + Ledger.wordsUp(capacity);
        uint256 commitments = truths + (r.sharded ? 0 : r.circuitWords());
        entries = new uint256[](commitments + 2 * capacity);
        entries[0] = uint256(requestId) >> 8;
        entries[1] = r.taskCount;
        entries[2] = r.minAnswers;
        entries[3] = r.tolerance;
        entries[4] = r.toleranceBps;
        entries[5] = r.resultKeyHash;

        address[] memory workers = r.workers();
        uint256 absent = r.absent();
        uint256 ledgerWords = Ledger.wordsUp(r.seats);
        uint256 usedWords = r.storedWords();
        // Every index is below the length of `entries`.
        unchecked {
            for (uint256 i = 0; 6 + i < truths; ++i) {
                entries[6 + i] = i < ledgerWords ? r.ledger[i] : Ledger.blankWord(new uint16[](0), capacity, i);
            }
            for (uint256 i = 0; i < usedWords; ++i) entries[truths + i] = r.truthWords[i];
            for (uint256 seat = 0; seat < workers.length; ++seat) {
                uint256 commitment = r.commitments[seat];
                if (commitment == 0 || Requests.has(absent, seat)) continue;
                entries[commitments + seat] = commitment;
                entries[commitments + capacity + seat] = _tag(requestId, workers[seat]);
            }
        }
    }

    /// @notice The list that circuits/delivery.circom describes.
    function delivery(
        Request storage r,
        bytes32 requestId,
        address worker,
        uint256 seat,
        uint256[2] memory recipientKey,
        Envelope calldata envelope
    ) internal view returns (uint256[] memory entries) {
        uint256 length = 1 + (r.sharded ? 0 : r.circuitWords());
        if (envelope.ciphertext.length != length) revert IZktiOracle.WrongLength(length);
        entries = new uint256[](7 + length);
        entries[0] = r.taskCount;
        entries[1] = _tag(requestId, worker);
        entries[2] = r.commitments[seat];
        (entries[3], entries[4]) = (recipientKey[0], recipientKey[1]);
        (entries[5], entries[6]) = (envelope.ephemeralKey[0], envelope.ephemeralKey[1]);
        for (uint256 i = 0; i < length; ++i) entries[7 + i] = envelope.ciphertext[i];
    }

    /// @notice Hybrid compression (eprint 2025/1500): see circuits/gadgets/compress.circom.
    function verify(uint256[] memory entries, address verifier, Proof calldata proof) internal view {
        (uint256 alpha, uint256 gamma, uint256 stray) = _compress(entries, proof.beta);
        // The verifier never sees the entries, so it cannot refuse one that aliases a smaller value.
        if (stray != 0) revert IZktiOracle.NotInField(stray);
        uint256[8] calldata p = proof.points;
        bool valid = IVerifier(verifier).verifyProof(
            [p[0], p[1]],
            [[p[2], p[3]], [p[4], p[5]]],
            [p[6], p[7]],
            [proof.beta, gamma, alpha]
        );
        if (!valid) revert IZktiOracle.InvalidProof();
    }

    /// @return alpha keccak256(entries) mod r.
    /// @return gamma The entries as a polynomial, evaluated at alpha + beta.
    /// @return stray An entry that is not below r, or 0 if there is none.
    function _compress(
        uint256[] memory entries,
        uint256 beta
    ) private pure returns (uint256 alpha, uint256 gamma, uint256 stray) {
        // This runs for every entry, where Solidity's copies and bounds checks would triple its cost.
        // solhint-disable-next-line no-inline-assembly
        assembly ("memory-safe") {
            let size := shl(5, mload(entries))
            alpha := mod(keccak256(add(entries, 32), size), FIELD)
            let point := addmod(alpha, beta, FIELD)
            for {
                let cursor := add(entries, size)
            } gt(cursor, entries) {
                cursor := sub(cursor, 32)
            } {
                let entry := mload(cursor)
                if iszero(lt(entry, FIELD)) {
                    stray := entry
                }
                gamma := addmod(mulmod(gamma, point, FIELD), entry, FIELD)
            }
        }
    }

    /// @dev keccak256(abi.encode(requestId, worker)) >> 8, in scratch space, since it runs once per seat.
    function _tag(bytes32 requestId, address worker) private pure returns (uint256) {
        return uint256(Hashes.efficientKeccak256(requestId, bytes32(uint256(uint160(worker))))) >> 8;
    }
}

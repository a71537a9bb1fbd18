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

    // Where each entry of an inference's statement is. The ledger is followed by the truths' words,
    // a commitment for each seat and a tag for each seat.
    uint256 private constant INFERENCE_CONTEXT = 0;
    uint256 private constant INFERENCE_TASK_COUNT = 1;
    uint256 private constant INFERENCE_MIN_ANSWERS = 2;
    uint256 private constant INFERENCE_TOLERANCE = 3;
    uint256 private constant INFERENCE_TOLERANCE_BPS = 4;
    uint256 private constant INFERENCE_RESULT_KEY_HASH = 5;
    uint256 private constant INFERENCE_LEDGER = 6;

    // Where each entry of a delivery's statement is. The ciphertext runs to its end.
    uint256 private constant DELIVERY_TASK_COUNT = 0;
    uint256 private constant DELIVERY_TAG = 1;
    uint256 private constant DELIVERY_COMMITMENT = 2;
    uint256 private constant DELIVERY_RECIPIENT_X = 3;
    uint256 private constant DELIVERY_RECIPIENT_Y = 4;
    uint256 private constant DELIVERY_EPHEMERAL_X = 5;
    uint256 private constant DELIVERY_EPHEMERAL_Y = 6;
    uint256 private constant DELIVERY_CIPHERTEXT = 7;

    /// @notice The list that circuits/inference.circom describes. It reads the scores and the truths from
    /// storage too, so the proof vouches for exactly what is kept.
    function inference(Request storage r, bytes32 requestId) internal view returns (uint256[] memory entries) {
        uint256 capacity = r.workerCapacity;
        uint256 truths = INFERENCE_LEDGER + Ledger.wordsUp(capacity);
        uint256 commitments = truths + (r.sharded ? 0 : r.circuitWords());
        entries = new uint256[](commitments + 2 * capacity);
        // The first 248 bits of a hash are always in the field.
        entries[INFERENCE_CONTEXT] = uint256(requestId) >> 8;
        entries[INFERENCE_TASK_COUNT] = r.taskCount;
        entries[INFERENCE_MIN_ANSWERS] = r.minAnswers;
        entries[INFERENCE_TOLERANCE] = r.tolerance;
        entries[INFERENCE_TOLERANCE_BPS] = r.toleranceBps;
        entries[INFERENCE_RESULT_KEY_HASH] = r.resultKeyHash;

        address[] memory workers = r.workers();
        uint256 absent = r.absent();
        uint256 ledgerWords = Ledger.wordsUp(r.seats);
        uint256 usedWords = r.storedWords();
        // Every index is below the length of `entries`.
        unchecked {
            for (uint256 i = 0; INFERENCE_LEDGER + i < truths; ++i) {
                entries[INFERENCE_LEDGER + i] =
                    i < ledgerWords ? r.ledger[i] : Ledger.blankWord(new uint16[](0), capacity, i);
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
        entries = new uint256[](DELIVERY_CIPHERTEXT + length);
        entries[DELIVERY_TASK_COUNT] = r.taskCount;
        entries[DELIVERY_TAG] = _tag(requestId, worker);
        entries[DELIVERY_COMMITMENT] = r.commitments[seat];
        (entries[DELIVERY_RECIPIENT_X], entries[DELIVERY_RECIPIENT_Y]) = (recipientKey[0], recipientKey[1]);
        (entries[DELIVERY_EPHEMERAL_X], entries[DELIVERY_EPHEMERAL_Y]) = (
            envelope.ephemeralKey[0],
            envelope.ephemeralKey[1]
        );
        for (uint256 i = 0; i < length; ++i) entries[DELIVERY_CIPHERTEXT + i] = envelope.ciphertext[i];
    }

    /// @notice Reverts unless the proof is one of this statement. The verifier sees only three public signals,
    /// by hybrid compression (eprint 2025/1500): see circuits/gadgets/compress.circom.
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

    /// @return alpha keccak256(entries) mod FIELD.
    /// @return gamma The entries as a polynomial, evaluated at alpha + beta.
    /// @return stray An entry that is not below FIELD, or 0 if there is none.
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

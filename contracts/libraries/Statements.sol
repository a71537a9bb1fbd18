// SPDX-License-Identifier: GPL-3.0-only
pragma solidity ^0.8.24;

import {Hashes} from "@openzeppelin/contracts/utils/cryptography/Hashes.sol";
import {IVerifier} from "../interfaces/IVerifier.sol";
import {Envelope, IZktiOracle, Proof} from "../interfaces/IZktiOracle.sol";
import {Ledger} from "./Ledger.sol";
import {FIELD} from "./Limits.sol";
import {Request, Requests} from "./Requests.sol";

/// @dev An inference's statement, while it is being filled in. `Ticks` relies on the order of these fields.
struct Inference {
    uint256[] entries; // the list that circuits/inference.circom describes
    uint256 truthsAt; // where its truths' words begin
    uint256 commitmentsAt; // where its commitments begin
    uint256 tagsAt; // where its tags begin
}

/// @title What the two circuits must prove
/// @dev For a sharded request, each list leaves out its words, and is what all shards have in common.
library Statements {
    using Requests for Request;

    /// @dev An inference's statement opens with the context, the task count, the least answers, the two parts of the
    /// tolerance and the result key's hash. Then come the ledger, the truths' words, the commitments and the tags.
    uint256 private constant INFERENCE_HEADER = 6;

    // Where each entry of a delivery's statement is. The ciphertext runs to its end.
    uint256 private constant DELIVERY_TASK_COUNT = 0;
    uint256 private constant DELIVERY_TAG = 1;
    uint256 private constant DELIVERY_COMMITMENT = 2;
    uint256 private constant DELIVERY_RECIPIENT_X = 3;
    uint256 private constant DELIVERY_RECIPIENT_Y = 4;
    uint256 private constant DELIVERY_EPHEMERAL_X = 5;
    uint256 private constant DELIVERY_EPHEMERAL_Y = 6;
    uint256 private constant DELIVERY_CIPHERTEXT = 7;

    /// @notice A request's statement. It reads the scores and the truths from storage too, so the proof vouches for
    /// exactly what is kept.
    function inference(Request storage r, bytes32 requestId) internal view returns (uint256[] memory) {
        // The first 248 bits of a hash are always in the field.
        uint256 context = uint256(requestId) >> 8;
        Inference memory s = newInference(
            [context, r.taskCount, r.minAnswers, r.tolerance, r.toleranceBps, r.resultKeyHash],
            r.seats,
            r.workerCapacity,
            r.sharded ? 0 : r.circuitWords()
        );
        address[] memory workers = r.workers();
        uint256 absent = r.absent();
        uint256 ledgerWords = Ledger.wordsUp(r.seats);
        uint256 usedWords = r.storedWords();
        uint256[] memory entries = s.entries;
        // Every index is below the length of `entries`.
        unchecked {
            for (uint256 i = 0; i < ledgerWords; ++i) entries[INFERENCE_HEADER + i] = r.ledger[i];
            for (uint256 i = 0; i < usedWords; ++i) entries[s.truthsAt + i] = r.truthWords[i];
            for (uint256 seat = 0; seat < workers.length; ++seat) {
                uint256 commitment = r.commitments[seat];
                if (commitment == 0 || Requests.has(absent, seat)) continue;
                entries[s.commitmentsAt + seat] = commitment;
                entries[s.tagsAt + seat] = tag(requestId, workers[seat]);
            }
        }
        return entries;
    }

    /// @notice A statement with no truths, and with every seat left out. The caller sets the ledger's words for `seats`.
    /// @param capacity The circuit's seats.
    /// @param words The circuit's words of truths.
    function newInference(
        uint256[INFERENCE_HEADER] memory header,
        uint256 seats,
        uint256 capacity,
        uint256 words
    ) internal pure returns (Inference memory s) {
        uint256 ledgerWords = Ledger.wordsUp(capacity);
        s.truthsAt = INFERENCE_HEADER + ledgerWords;
        s.commitmentsAt = s.truthsAt + words;
        s.tagsAt = s.commitmentsAt + capacity;
        s.entries = new uint256[](s.tagsAt + capacity);
        for (uint256 i = 0; i < INFERENCE_HEADER; ++i) s.entries[i] = header[i];
        for (uint256 i = Ledger.wordsUp(seats); i < ledgerWords; ++i)
            s.entries[INFERENCE_HEADER + i] = Ledger.blankWord(new uint16[](0), capacity, i);
    }

    /// @notice Sets the first words of the ledger and of the truths. Assumes that the circuit has as many.
    function setResult(Inference memory s, uint256[] calldata ledger, uint256[] calldata truthWords) internal pure {
        _copy(s.entries, INFERENCE_HEADER, ledger);
        _copy(s.entries, s.truthsAt, truthWords);
    }

    /// @notice keccak256(abi.encode(requestId, worker)) >> 8, in scratch space, since it runs once per seat.
    function tag(bytes32 requestId, address worker) internal pure returns (uint256) {
        return uint256(Hashes.efficientKeccak256(requestId, bytes32(uint256(uint160(worker))))) >> 8;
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
        entries[DELIVERY_TAG] = tag(requestId, worker);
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
        (uint256 alpha, uint256 gamma, bool inField) = _compress(entries, proof.beta);
        // The verifier never sees the entries, so it cannot refuse one that aliases a smaller value.
        for (uint256 i = 0; !inField && i < entries.length; ++i)
            if (entries[i] >= FIELD) revert IZktiOracle.NotInField(entries[i]);
        uint256[8] calldata p = proof.points;
        bool valid = IVerifier(verifier).verifyProof(
            [p[0], p[1]],
            [[p[2], p[3]], [p[4], p[5]]],
            [p[6], p[7]],
            [proof.beta, gamma, alpha]
        );
        if (!valid) revert IZktiOracle.InvalidProof();
    }

    function _copy(uint256[] memory entries, uint256 first, uint256[] calldata words) private pure {
        // solhint-disable-next-line no-inline-assembly
        assembly ("memory-safe") {
            calldatacopy(add(entries, shl(5, add(first, 1))), words.offset, shl(5, words.length))
        }
    }

    /// @return alpha keccak256(entries) mod FIELD.
    /// @return gamma The entries as a polynomial, evaluated at alpha + beta.
    /// @return inField Whether every entry is below FIELD.
    function _compress(
        uint256[] memory entries,
        uint256 beta
    ) private pure returns (uint256 alpha, uint256 gamma, bool inField) {
        // This runs for every entry, where Solidity's copies and bounds checks would triple its cost.
        // solhint-disable-next-line no-inline-assembly
        assembly ("memory-safe") {
            let size := shl(5, mload(entries))
            alpha := mod(keccak256(add(entries, 32), size), FIELD)
            let point := addmod(alpha, beta, FIELD)
            inField := 1
            for {
                let cursor := add(entries, size)
            } gt(cursor, entries) {
                cursor := sub(cursor, 32)
            } {
                let entry := mload(cursor)
                inField := and(inField, lt(entry, FIELD))
                gamma := addmod(mulmod(gamma, point, FIELD), entry, FIELD)
            }
        }
    }
}

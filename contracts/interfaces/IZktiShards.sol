// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {Proof} from "./IZktiOracle.sol";

/// @notice What all shards of a sequence have in common.
/// @param requestId The request that they are for.
/// @param verifier The inference verifier or the delivery verifier of that request's circuit.
/// @param width How many words each shard publishes: as many as the circuit holds for an inference,
/// and 8 for a delivery.
/// @param common The entries that are the same in every shard's statement, as `Statements` lists them.
struct Subject {
    bytes32 requestId;
    address verifier;
    uint256 width;
    uint256[] common;
}

/// @notice One proof's worth of a statement that is too large for one proof.
/// @param link The salted hash of the state that it passes on, or 0 if it is the last.
/// @param words Its part of the truths, or of a worker's encrypted sheet.
/// @param proof For the statement: its index, the link before it, its own link, the subject's `common`, and its words.
struct Shard {
    uint256 link;
    uint256[] words;
    Proof proof;
}

/// @title Sequences of shard proofs
/// @notice It holds no funds. A sequence counts only where the oracle looks for it:
/// under the subject that the oracle builds from its own storage, and from the right sender.
interface IZktiShards {
    /// @notice A shard was verified. These logs are the only record of its words.
    /// After a restart an index comes again, and the last log of each is the one that counts.
    event ShardAdded(bytes32 indexed sequenceId, uint256 index, uint256 link, uint256[] words);

    /// @notice The sequence has its last shard, so it can neither grow nor start again.
    /// Go on to the oracle's `settleShards` or `deliverShards`.
    error AlreadyComplete();

    /// @notice `first` is not the sequence's next index. Go on from shard `expected`, or start again from 0.
    error OutOfOrder(uint256 expected);

    /// @notice Verifies 1 to 256 shards, and adds them to the caller's sequence for this subject.
    /// The request must exist, so no log of a sequence is in an earlier block than its request.
    /// @param first The index of the first of them: how many are in already, or 0 to start again.
    function extend(Subject calldata subject, uint256 first, Shard[] calldata shards) external;

    /// @notice The id of a sender's sequence for a subject. Each sender has its own, so nobody can spoil another's.
    function sequenceId(address sender, Subject calldata subject) external pure returns (bytes32);

    /// @notice How far a sequence has come. All three are 0 for one that has not begun.
    /// @return count How many shards are in.
    /// @return link The link that the latest of them passes on.
    /// @return root The Merkle root of all their words once the sequence is complete, and 0 until then.
    function progress(bytes32 id) external view returns (uint256 count, uint256 link, bytes32 root);
}

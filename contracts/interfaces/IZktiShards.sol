// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {Proof} from "./IZktiOracle.sol";

/// @notice What all shards of a sequence share.
/// @param width How many words each shard publishes.
/// @param common The entries that are the same in every shard's statement.
struct Subject {
    bytes32 requestId;
    address verifier;
    uint256 width;
    uint256[] common;
}

/// @param link The salted hash of the state that it passes on, or 0 if it is the last.
struct Shard {
    uint256 link;
    uint256[] words;
    Proof proof;
}

/// @title Sequences of shard proofs
/// @notice It holds no funds. A sequence counts only where the oracle looks for it:
/// under the subject that the oracle builds from its own storage, and from the right sender.
interface IZktiShards {
    /// @notice After a restart an index comes again, and the last log of each is the one that counts.
    event ShardAdded(bytes32 indexed sequenceId, uint256 index, uint256 link, uint256[] words);

    error AlreadyComplete();
    error OutOfOrder(uint256 expected);

    /// @notice Verifies the caller's next shards, from index `first`. At index 0 it starts again.
    /// The request must exist, so no log of a sequence is in an earlier block than its request.
    function extend(Subject calldata subject, uint256 first, Shard[] calldata shards) external;

    function sequenceId(address sender, Subject calldata subject) external pure returns (bytes32);

    /// @return count How many shards are in.
    /// @return link The last one's.
    /// @return root The Merkle root of all their words once the sequence is complete, and 0 until then.
    function progress(bytes32 id) external view returns (uint256 count, uint256 link, bytes32 root);
}

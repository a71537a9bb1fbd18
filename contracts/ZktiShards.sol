// SPDX-License-Identifier: GPL-3.0-only
pragma solidity ^0.8.24;

import {Hashes} from "@openzeppelin/contracts/utils/cryptography/Hashes.sol";
import {IZktiOracle, Phase} from "./interfaces/IZktiOracle.sol";
import {IZktiShards, Shard, Subject} from "./interfaces/IZktiShards.sol";
import {Limits} from "./libraries/Limits.sol";
import {Statements} from "./libraries/Statements.sol";
import {Truths} from "./libraries/Truths.sol";

/// @notice See IZktiShards.
contract ZktiShards is IZktiShards {
    /// @dev One sender's shards for one subject.
    /// @param count How many shards are in.
    /// @param link The link that the latest of them passes on.
    /// @param root The Merkle root of all their words, or 0 until the last shard is in.
    /// @param peaks `peaks[h]` is the root of a full subtree of 2^h words, wherever bit h of their count is set.
    struct Sequence {
        uint256 count;
        uint256 link;
        bytes32 root;
        bytes32[32] peaks;
    }

    /// @dev A shard's statement starts with its index, the link before it and its own link.
    uint256 private constant SHARD_HEADER = 3;

    IZktiOracle private immutable _oracle = IZktiOracle(msg.sender);
    mapping(bytes32 id => Sequence) private _sequences;

    /// @inheritdoc IZktiShards
    function extend(Subject calldata subject, uint256 first, Shard[] calldata shards) external {
        Limits.checkBatch(shards.length);
        // An id is known beforehand, so a requester's worker could otherwise bury its delivery where nobody looks.
        Phase phase = _oracle.getStatus(subject.requestId).phase;
        if (phase == Phase.Unknown) revert IZktiOracle.WrongPhase(subject.requestId, phase);
        bytes32 id = sequenceId(msg.sender, subject);
        Sequence storage s = _sequences[id];
        if (first == 0) (s.count, s.link) = (0, 0);
        if (first != s.count) revert OutOfOrder(s.count);

        for (uint256 i = 0; i < shards.length; ++i) {
            // A complete sequence may already have been relied on, so its logs must stay the last.
            if (s.root != 0) revert AlreadyComplete();
            Shard calldata shard = shards[i];
            if (shard.words.length != subject.width) revert IZktiOracle.WrongLength(subject.width);
            uint256 index = first + i;
            Statements.verify(_statement(subject, index, s.link, shard), subject.verifier, shard.proof);

            for (uint256 w = 0; w < subject.width; ++w) _push(s, index * subject.width + w, shard.words[w]);
            (s.count, s.link) = (index + 1, shard.link);
            if (shard.link == 0) s.root = _root(s, (index + 1) * subject.width);
            emit ShardAdded(id, index, shard.link, shard.words);
        }
    }

    /// @inheritdoc IZktiShards
    function progress(bytes32 id) external view returns (uint256 count, uint256 link, bytes32 root) {
        Sequence storage s = _sequences[id];
        return (s.count, s.link, s.root);
    }

    /// @inheritdoc IZktiShards
    function sequenceId(address sender, Subject calldata subject) public pure returns (bytes32) {
        return keccak256(abi.encode(sender, subject));
    }

    function _push(Sequence storage s, uint256 index, uint256 word) private {
        bytes32 node = Truths.leaf(index, word);
        uint256 height = 0;
        for (; (index >> height) & 1 == 1; ++height) node = Hashes.commutativeKeccak256(s.peaks[height], node);
        s.peaks[height] = node;
    }

    function _root(Sequence storage s, uint256 words) private view returns (bytes32 root) {
        for (uint256 height = 0; words >> height != 0; ++height) {
            if ((words >> height) & 1 == 0) continue;
            root = root == 0 ? s.peaks[height] : Hashes.commutativeKeccak256(s.peaks[height], root);
        }
    }

    /// @dev The list that circuits/inference-shard.circom and circuits/delivery-shard.circom describe.
    function _statement(
        Subject calldata subject,
        uint256 index,
        uint256 linkBefore,
        Shard calldata shard
    ) private pure returns (uint256[] memory) {
        uint256 length = SHARD_HEADER + subject.common.length + subject.width;
        // The subject fixes the length of both lists, so no two inputs pack alike.
        // slither-disable-next-line encode-packed-collision
        return
            abi.decode(
                abi.encodePacked(uint256(32), length, index, linkBefore, shard.link, subject.common, shard.words),
                (uint256[])
            );
    }
}

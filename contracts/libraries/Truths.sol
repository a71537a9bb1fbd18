// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {MerkleProof} from "@openzeppelin/contracts/utils/cryptography/MerkleProof.sol";
import {Result} from "../interfaces/IZktiOracle.sol";

/// @title Reads truths out of a result
/// @notice None of these functions checks the quorum. Check `result.quorumMet` before you rely on a truth.
/// @dev A truth is a code, packed from the low end into words of 252 bits. Code 0 means unanswered.
/// Class k has code k + 1, and a value v of B bits has code 2^B + 2^(B-1) + v.
library Truths {
    /// @notice The truths are masked, so no contract can read them. Read them off the chain, with the result key.
    error PrivateResult();

    /// @notice `readClass` was called on numeric tasks. Use `readValue`.
    error NotChoiceTasks();

    /// @notice `readValue` was called on choice tasks. Use `readClass`.
    error NotNumericTasks();

    /// @notice The request has no such task. Tasks count from 0, so use one below `taskCount`.
    error NoSuchTask(uint256 task, uint256 taskCount);

    /// @notice The result is sharded, so its words are not stored. Use the form that takes a word and its Merkle path.
    error NeedsMerkleProof();

    /// @notice The word and the path do not lead to the result's root. Get both for this very task and request.
    /// A result that is not sharded has no root: read it without them.
    error InvalidMerkleProof();

    /// @notice The truth of a choice task in a public result that is not sharded.
    /// @param task Counted from 0.
    /// @return answered False if the task had fewer than `minAnswers` answers, or tied under a circuit that says so.
    /// @return class Counted from 0. It is also 0 for an unanswered task.
    function readClass(Result memory result, uint256 task) internal pure returns (bool answered, uint8 class) {
        return _class(result, _code(result, task, _storedWord(result, task)));
    }

    /// @notice The truth of a numeric task in a public result that is not sharded.
    /// @param task Counted from 0.
    /// @return answered False if the task had fewer than `minAnswers` answers.
    /// @return value In the unit of the answers. It is 0 for an unanswered task.
    function readValue(Result memory result, uint256 task) internal pure returns (bool answered, int256 value) {
        return _value(result, _code(result, task, _storedWord(result, task)));
    }

    /// @notice `readClass` for a sharded result, whose words are in logs and not in storage.
    /// @param word The word that holds the task, which is word number task / `codesPerWord`.
    /// @param path That word's Merkle path to `result.truthRoot`.
    function readClass(
        Result memory result,
        uint256 task,
        uint256 word,
        bytes32[] memory path
    ) internal pure returns (bool answered, uint8 class) {
        _checkWord(result, task, word, path);
        return _class(result, _code(result, task, word));
    }

    /// @notice `readValue` for a sharded result, whose words are in logs and not in storage.
    /// @param word The word that holds the task, which is word number task / `codesPerWord`.
    /// @param path That word's Merkle path to `result.truthRoot`.
    function readValue(
        Result memory result,
        uint256 task,
        uint256 word,
        bytes32[] memory path
    ) internal pure returns (bool answered, int256 value) {
        _checkWord(result, task, word, path);
        return _value(result, _code(result, task, word));
    }

    /// @notice The Merkle leaf for word number `index` of a sequence of shards.
    /// @dev Hashed twice, so that no inner node can pass for a leaf.
    function leaf(uint256 index, uint256 word) internal pure returns (bytes32) {
        return keccak256(abi.encode(keccak256(abi.encode(index, word))));
    }

    /// @notice How many tasks one word holds: for example 126 with 2 classes, or 3 with values of 64 bits.
    function codesPerWord(uint8 classes, uint8 valueBits) internal pure returns (uint256) {
        return 252 / _codeBits(classes, valueBits);
    }

    /// @notice How many words this many tasks take, rounded up.
    function wordsUp(uint256 tasks, uint8 classes, uint8 valueBits) internal pure returns (uint256) {
        uint256 perWord = codesPerWord(classes, valueBits);
        return (tasks + perWord - 1) / perWord;
    }

    function _codeBits(uint8 classes, uint8 valueBits) private pure returns (uint256 bits) {
        if (classes == 0) return uint256(valueBits) + 1;
        while (classes >> bits != 0) ++bits;
    }

    function _wordIndex(Result memory result, uint256 task) private pure returns (uint256) {
        if (task >= result.taskCount) revert NoSuchTask(task, result.taskCount);
        return task / codesPerWord(result.classes, result.valueBits);
    }

    function _storedWord(Result memory result, uint256 task) private pure returns (uint256) {
        if (result.truthRoot != 0) revert NeedsMerkleProof();
        return result.truthWords[_wordIndex(result, task)];
    }

    function _checkWord(Result memory result, uint256 task, uint256 word, bytes32[] memory path) private pure {
        if (!MerkleProof.verify(path, result.truthRoot, leaf(_wordIndex(result, task), word)))
            revert InvalidMerkleProof();
    }

    function _code(Result memory result, uint256 task, uint256 word) private pure returns (uint256) {
        if (result.isPrivate) revert PrivateResult();
        uint256 bits = _codeBits(result.classes, result.valueBits);
        return (word >> ((task % (252 / bits)) * bits)) & ((1 << bits) - 1);
    }

    function _class(Result memory result, uint256 code) private pure returns (bool answered, uint8 class) {
        if (result.classes == 0) revert NotChoiceTasks();
        if (code != 0) return (true, uint8(code - 1));
    }

    function _value(Result memory result, uint256 code) private pure returns (bool answered, int256 value) {
        if (result.classes != 0) revert NotNumericTasks();
        if (code != 0) return (true, int256(code) - int256(3 << (result.valueBits - 1)));
    }
}

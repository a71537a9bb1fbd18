// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {MerkleProof} from "@openzeppelin/contracts/utils/cryptography/MerkleProof.sol";
import {Result} from "../interfaces/IZktiOracle.sol";

/// @title Reads truths out of a result
/// @dev A truth is a code, packed from the low end into words of 252 bits. Code 0 means unanswered.
/// Class k has code k + 1, and a value v of B bits has code 2^B + 2^(B-1) + v.
library Truths {
    error PrivateResult();
    error NotChoiceTasks();
    error NotNumericTasks();
    error NoSuchTask(uint256 task, uint256 taskCount);
    error NeedsMerkleProof();
    error InvalidMerkleProof();

    function readClass(Result memory result, uint256 task) internal pure returns (bool answered, uint8 class) {
        return _class(result, _code(result, task, _storedWord(result, task)));
    }

    function readValue(Result memory result, uint256 task) internal pure returns (bool answered, int256 value) {
        return _value(result, _code(result, task, _storedWord(result, task)));
    }

    /// @notice For a sharded request: the caller supplies the word that holds the task, with its Merkle path.
    function readClass(
        Result memory result,
        uint256 task,
        uint256 word,
        bytes32[] memory path
    ) internal pure returns (bool answered, uint8 class) {
        _checkWord(result, task, word, path);
        return _class(result, _code(result, task, word));
    }

    /// @notice For a sharded request: the caller supplies the word that holds the task, with its Merkle path.
    function readValue(
        Result memory result,
        uint256 task,
        uint256 word,
        bytes32[] memory path
    ) internal pure returns (bool answered, int256 value) {
        _checkWord(result, task, word, path);
        return _value(result, _code(result, task, word));
    }

    /// @dev Hashed twice, so that no inner node can pass for a leaf.
    function leaf(uint256 index, uint256 word) internal pure returns (bytes32) {
        return keccak256(abi.encode(keccak256(abi.encode(index, word))));
    }

    function codesPerWord(uint8 classes, uint8 valueBits) internal pure returns (uint256) {
        return 252 / _codeBits(classes, valueBits);
    }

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

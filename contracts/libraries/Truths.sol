// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {Result} from "../interfaces/IZktiOracle.sol";

/// @title Reads truths out of a result
/// @dev A truth is a code, packed from the low end into words of 252 bits. Code 0 means unanswered.
/// Class k has code k + 1, and a value v of B bits has code 2^B + 2^(B-1) + v.
library Truths {
    error PrivateResult();
    error NotChoiceTasks();
    error NotNumericTasks();
    error NoSuchTask(uint256 task, uint256 taskCount);

    function readClass(Result memory result, uint256 task) internal pure returns (bool answered, uint8 class) {
        if (result.classes == 0) revert NotChoiceTasks();
        uint256 code = _code(result, task);
        if (code != 0) return (true, uint8(code - 1));
    }

    function readValue(Result memory result, uint256 task) internal pure returns (bool answered, int256 value) {
        if (result.classes != 0) revert NotNumericTasks();
        uint256 code = _code(result, task);
        if (code != 0) return (true, int256(code) - int256(3 << (result.valueBits - 1)));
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

    function _code(Result memory result, uint256 task) private pure returns (uint256) {
        if (result.isPrivate) revert PrivateResult();
        if (task >= result.taskCount) revert NoSuchTask(task, result.taskCount);
        uint256 bits = _codeBits(result.classes, result.valueBits);
        uint256 perWord = 252 / bits;
        return (result.truthWords[task / perWord] >> ((task % perWord) * bits)) & ((1 << bits) - 1);
    }
}

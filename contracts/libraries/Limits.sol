// SPDX-License-Identifier: GPL-3.0-only
pragma solidity ^0.8.24;

import {Terms} from "../interfaces/IZktiOracle.sol";
import {Shape} from "../interfaces/IZktiRegistry.sol";
import {Truths} from "./Truths.sol";

/// @dev The order of BN254's scalar field.
uint256 constant FIELD = 21888242871839275222246405745257275088548364400416034343698204186575808495617;

/// @dev Probability 1. Priors and agreement are in ten-thousandths.
uint256 constant ONE = 10_000;

/// @title The range of every input
/// @dev Within them, a request can always be proved and its settlement fits a block.
library Limits {
    /// @dev Seats in a request. A set of seats must fit one word, as a bitmap.
    uint256 internal constant MAX_WORKERS = 256;

    /// @dev Bytes of a request's parameters.
    uint256 internal constant MAX_PARAMETERS = 16_384;

    /// @dev Words of truths in one proof.
    uint256 private constant MAX_WORDS = 256;

    /// @dev Commitments, names, requests or shards in one call.
    uint256 private constant MAX_BATCH = 256;

    /// @dev Gas for a requester's callback, which whoever settles pays for.
    uint256 private constant MAX_CALLBACK_GAS = 2_000_000;

    /// @notice An input is outside its range. Give a value from `least` to `most`, both included.
    /// @param name The term, field or argument. "batch" is the list that the call takes.
    /// @param value What was given. For text, code, a list or a panel, it is the length.
    error OutOfRange(string name, uint256 value, uint256 least, uint256 most);

    /// @notice Refuses a value that is not from `least` to `most`, both included.
    function check(string memory name, uint256 value, uint256 least, uint256 most) internal pure {
        if (value < least || value > most) revert OutOfRange(name, value, least, most);
    }

    /// @notice A prior is in basis points. It stays away from 0 and from 1, so that every weight is finite.
    function checkPrior(uint256 prior) internal pure {
        check("prior", prior, 100, 9900);
    }

    /// @notice Refuses a list that is empty or too long for one call.
    function checkBatch(uint256 length) internal pure {
        check("batch", length, 1, MAX_BATCH);
    }

    /// @notice Checks the sizes that the contracts rely on. The algorithm and the iterations are only labels to them.
    function checkShape(Shape calldata shape) internal pure {
        if (shape.valueBits == 0) {
            check("classes", shape.classes, 2, 16);
        } else {
            check("classes", shape.classes, 0, 0);
            check("valueBits", shape.valueBits, 2, 96);
        }
        check("tasks", shape.tasks, 1, MAX_WORDS * Truths.codesPerWord(shape.classes, shape.valueBits));
        check("workers", shape.workers, 1, MAX_WORKERS);
    }

    /// @notice Checks that the terms fit the circuit, within the ranges that `Terms` states.
    /// @param seats The size of the panel, or the circuit's number of workers if the request is open.
    function checkTerms(Terms calldata terms, Shape memory shape, uint256 seats) internal pure {
        check("query", bytes(terms.query).length, 0, 256);
        check("parameters", terms.parameters.length, 0, MAX_PARAMETERS);
        check("taskCount", terms.taskCount, 1, shape.sharded ? type(uint16).max : shape.tasks);
        check("panel", seats, 1, shape.workers);
        check("minAnswers", terms.minAnswers, 1, seats);
        check("quorum", terms.quorum, 1, seats);
        bool numeric = shape.classes == 0;
        check("tolerance", terms.tolerance, 0, numeric ? (1 << (shape.valueBits - 1)) - 1 : 0);
        check("toleranceBps", terms.toleranceBps, 0, numeric ? ONE : 0);
        // Without a bond, anyone could fill an open request's seats for nothing.
        check("bond", terms.bond, terms.panel == address(0) ? 1 : 0, type(uint96).max);
        _checkWindow("windows.accept", terms.windows.accept);
        _checkWindow("windows.commit", terms.windows.commit);
        _checkWindow("windows.settle", terms.windows.settle);
        _checkWindow("windows.objection", terms.windows.objection);
        check("callbackGas", terms.callbackGas, 0, MAX_CALLBACK_GAS);
        check("resultKeyHash", terms.resultKeyHash, 0, FIELD - 1);
    }

    function _checkWindow(string memory name, uint256 window) private pure {
        check(name, window, 1 minutes, 30 days);
    }
}

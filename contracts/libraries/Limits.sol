// SPDX-License-Identifier: GPL-3.0-only
pragma solidity ^0.8.24;

import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {Terms} from "../interfaces/IZktiOracle.sol";
import {Shape} from "../interfaces/IZktiRegistry.sol";
import {IZktiTicker, Roster, TickerTerms, Timing} from "../interfaces/IZktiTicker.sol";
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

    /// @dev Prices and aggregators of one ticker.
    uint256 private constant MAX_PRICES = 64;
    uint256 private constant MAX_AGGREGATORS = 8;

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
        _checkTolerance(terms.tolerance, terms.toleranceBps, shape);
        // Without a bond, anyone could fill an open request's seats for nothing.
        check("bond", terms.bond, terms.panel == address(0) ? 1 : 0, type(uint96).max);
        _checkWindow("windows.accept", terms.windows.accept);
        _checkWindow("windows.commit", terms.windows.commit);
        _checkWindow("windows.settle", terms.windows.settle);
        _checkWindow("windows.objection", terms.windows.objection);
        check("callbackGas", terms.callbackGas, 0, MAX_CALLBACK_GAS);
        check("resultKeyHash", terms.resultKeyHash, 0, FIELD - 1);
    }

    /// @notice Checks that a ticker's terms fit the circuit, within the ranges that `TickerTerms` states.
    function checkTickerTerms(TickerTerms memory terms, Shape memory shape) internal pure {
        check("query", bytes(terms.query).length, 0, 256);
        check("names", terms.names.length, 1, Math.min(shape.tasks, MAX_PRICES));
        for (uint256 i = 0; i < terms.names.length; ++i) check("name", bytes(terms.names[i]).length, 1, 64);
        check("parameters", terms.parameters.length, 0, MAX_PARAMETERS / 4);
        check("decimals", terms.decimals, 0, 28);
        _checkTolerance(terms.tolerance, terms.toleranceBps, shape);
        check("deviationBps", terms.deviationBps, 0, ONE);
        Timing memory timing = terms.timing;
        check("timing.interval", timing.interval, 1, 1 days);
        check("timing.heartbeat", timing.heartbeat, timing.interval, 365 days);
        check("timing.maxAge", timing.maxAge, 1, 1 days);
        check("timing.turn", timing.turn, 1, timing.maxAge);
        check("timing.grace", timing.grace, 1, timing.turn);
        check("timing.changeDelay", timing.changeDelay, 1 minutes, 365 days);
    }

    /// @notice Checks a ticker's roster, within the ranges that `Roster` states.
    /// @param seats The size of its panel.
    /// @param capacity The circuit's number of workers.
    /// @param turns How many whole turns there are before a round is too old.
    function checkRoster(Roster memory roster, uint256 seats, uint256 capacity, uint256 turns) internal pure {
        check("panel", seats, 1, capacity);
        check("quorum", roster.quorum, 1, seats);
        check("minAnswers", roster.minAnswers, 1, seats);
        address[] memory list = roster.aggregators;
        // With a standby, each needs a second turn, for a round that drops a price.
        check("aggregators", list.length, 1, Math.max(1, Math.min(turns / 2, MAX_AGGREGATORS)));
        for (uint256 i = 0; i < list.length; ++i) {
            bool isUsable = list[i] != address(0);
            for (uint256 earlier = 0; earlier < i; ++earlier) isUsable = isUsable && list[earlier] != list[i];
            if (!isUsable) revert IZktiTicker.InvalidAggregator(list[i]);
        }
    }

    function _checkTolerance(uint256 tolerance, uint256 toleranceBps, Shape memory shape) private pure {
        bool numeric = shape.classes == 0;
        check("tolerance", tolerance, 0, numeric ? (1 << (shape.valueBits - 1)) - 1 : 0);
        check("toleranceBps", toleranceBps, 0, numeric ? ONE : 0);
    }

    function _checkWindow(string memory name, uint256 window) private pure {
        check(name, window, 1 minutes, 30 days);
    }
}

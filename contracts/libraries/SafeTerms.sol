// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";
import {IZktiOracle, Terms, Windows} from "../interfaces/IZktiOracle.sol";
import {Shape} from "../interfaces/IZktiRegistry.sol";

/// @notice Who answers a contract's requests, and at what price. Whoever picks these could pick the result.
/// @param aggregator The node that proves the result.
/// @param circuitId The registered circuit that it proves with.
/// @param panel The registered list of workers.
/// @param reward What the workers share for one request, in wei.
/// @param fee What the aggregator earns for one request, in wei.
struct Service {
    address aggregator;
    bytes32 circuitId;
    address panel;
    uint128 reward;
    uint128 fee;
}

/// @title Builds terms that a lone worker or a tie cannot decide
/// @notice They ask one task, in ether, and need answers from over half of the panel. Each phase may last an hour,
/// the callback has 300,000 gas, and each worker's bond equals the fee. Change any of that in the terms that you get.
library SafeTerms {
    /// @dev What a shape's `algorithm` has added to it for each option.
    uint8 private constant WITH_GOLD = 32;
    uint8 private constant TIES_UNANSWERED = 64;

    /// @notice The circuit does not suit these terms. Use one that does, or write the `Terms` yourself.
    /// @param needs What the circuit must be.
    error UnsuitableCircuit(string needs);

    /// @notice Terms for a choice. The circuit must leave a tie unanswered.
    /// @param query The name that the workers know the question by.
    /// @param parameters JSON for the workers, such as {"tasks":["final"],"labels":["home","draw","away"]}.
    function choice(
        IZktiOracle oracle,
        Service memory service,
        string memory query,
        string memory parameters
    ) internal view returns (Terms memory terms) {
        Shape memory shape = _shape(oracle, service);
        if (shape.classes == 0) revert UnsuitableCircuit("needs choice tasks");
        // Under any other circuit, a tie goes to the lowest class.
        if (shape.algorithm & TIES_UNANSWERED == 0) revert UnsuitableCircuit("needs ties unanswered");
        return _terms(oracle, service, query, parameters);
    }

    /// @notice Terms for a number.
    /// @param query The name that the workers know the question by.
    /// @param parameters JSON for the workers, such as {"tasks":["ETH/USD"],"decimals":8}.
    /// @param toleranceBps How far from the median an answer may pull, in basis points. 100 is 1%.
    /// For a value that can be near zero, also set `tolerance` in the terms, in the unit of the answers.
    function numeric(
        IZktiOracle oracle,
        Service memory service,
        string memory query,
        string memory parameters,
        uint16 toleranceBps
    ) internal view returns (Terms memory terms) {
        if (_shape(oracle, service).classes != 0) revert UnsuitableCircuit("needs numeric tasks");
        terms = _terms(oracle, service, query, parameters);
        terms.toleranceBps = toleranceBps;
    }

    function _shape(IZktiOracle oracle, Service memory service) private view returns (Shape memory shape) {
        shape = oracle.registry().getCircuit(service.circuitId).shape;
        // A callback cannot read a sharded result, and the gold's seat would count toward the majority.
        if (shape.sharded || shape.algorithm & WITH_GOLD != 0) revert UnsuitableCircuit("needs no shards and no gold");
    }

    function _terms(
        IZktiOracle oracle,
        Service memory service,
        string memory query,
        string memory parameters
    ) private view returns (Terms memory terms) {
        uint16 majority = uint16(oracle.registry().getPanel(service.panel).length / 2 + 1);
        (terms.aggregator, terms.circuitId, terms.panel) = (service.aggregator, service.circuitId, service.panel);
        (terms.query, terms.parameters, terms.taskCount) = (query, bytes(parameters), 1);
        (terms.quorum, terms.minAnswers) = (majority, majority);
        // An aggregator asks that a withheld sheet cost its worker as much as the fee that it puts at risk.
        (terms.reward, terms.fee, terms.bond) = (service.reward, service.fee, SafeCast.toUint96(service.fee));
        terms.windows = Windows(1 hours, 1 hours, 1 hours, 1 hours);
        terms.callbackGas = 300_000;
    }
}

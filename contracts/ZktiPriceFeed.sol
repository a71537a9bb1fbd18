// SPDX-License-Identifier: GPL-3.0-only
pragma solidity ^0.8.24;

import {Ownable} from "@openzeppelin/contracts/access/Ownable.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {ReentrancyGuardTransient} from "@openzeppelin/contracts/utils/ReentrancyGuardTransient.sol";
import {IZktiOracle, Phase, Result, Seat, Terms} from "./interfaces/IZktiOracle.sol";
import {Member, Shape} from "./interfaces/IZktiRegistry.sol";
import {Funds} from "./libraries/Funds.sol";
import {Limits} from "./libraries/Limits.sol";
import {Truths} from "./libraries/Truths.sol";
import {ZktiConsumer} from "./ZktiConsumer.sol";

/// @title A price feed with Chainlink's AggregatorV3Interface
/// @notice Each round is one numeric task put to a fixed panel, paid from this contract's balance.
/// The owner can take that balance back, which stops the feed, and can do nothing else.
contract ZktiPriceFeed is ZktiConsumer, Ownable, ReentrancyGuardTransient {
    struct Round {
        int96 answer;
        uint40 startedAt;
        uint40 updatedAt;
    }

    /// @dev A record moves a prior only within this band, so no minority can earn a majority of the weight.
    uint256 private constant MIN_PRIOR = 7000;
    uint256 private constant MAX_PRIOR = 8500;
    uint32 private constant CALLBACK_GAS = 80_000;

    uint8 public immutable decimals;
    /// @notice The least time between the openings of two rounds, in seconds.
    uint32 public immutable heartbeat;
    string public description;

    /// @notice The request of the round that was opened last, and when.
    bytes32 public lastRequestId;
    uint40 public lastOpenedAt;

    uint80 private _latestRound;
    bool private _lastCounted;
    mapping(uint80 roundId => Round) private _rounds;
    /// @dev Its priors are those of the round that was opened last.
    Terms private _terms;

    event RoundOpened(bytes32 indexed requestId);
    event RoundIgnored(bytes32 indexed requestId);
    event AnswerUpdated(int256 indexed current, uint256 indexed roundId, uint256 updatedAt);

    error NotAPriceRequest();
    error TooEarly(uint256 opensAt);
    error RoundInProgress(bytes32 requestId);
    error NoSuchRound(uint80 roundId);

    /// @param terms Of every round: one public numeric task and a panel. The feed sets the priors and the callback.
    constructor(
        IZktiOracle oracle_,
        Terms memory terms,
        uint32 heartbeat_,
        uint8 decimals_,
        string memory description_
    ) ZktiConsumer(oracle_) Ownable(msg.sender) {
        Shape memory shape = oracle_.registry().getCircuit(terms.circuitId).shape;
        if (shape.classes != 0 || shape.sharded || terms.taskCount != 1 || terms.resultKeyHash != 0)
            revert NotAPriceRequest();
        Limits.check("heartbeat", heartbeat_, 1 minutes, 365 days);

        Member[] memory members = oracle_.registry().getPanel(terms.panel);
        terms.priors = new uint16[](members.length);
        for (uint256 i = 0; i < members.length; ++i) terms.priors[i] = _clamp(members[i].prior);
        terms.callbackGas = CALLBACK_GAS;
        _terms = terms;
        heartbeat = heartbeat_;
        decimals = decimals_;
        description = description_;
    }

    receive() external payable {}

    /// @notice Anyone may open a round, once the last is final and a heartbeat has passed since it opened.
    // The id is known only after the call, and the guard keeps a token from coming back in.
    // slither-disable-next-line reentrancy-eth
    function openRound() external nonReentrant returns (bytes32 requestId) {
        if (lastRequestId != 0) {
            uint256 opensAt = uint256(lastOpenedAt) + heartbeat;
            if (block.timestamp < opensAt) revert TooEarly(opensAt);
            if (oracle.getStatus(lastRequestId).phase < Phase.Settled) revert RoundInProgress(lastRequestId);
            if (_lastCounted) _carryQualityForward();
        }
        _lastCounted = false;
        lastOpenedAt = uint40(block.timestamp);
        _collectRefund();
        requestId = _request(_terms);
        lastRequestId = requestId;
        emit RoundOpened(requestId);
    }

    /// @notice Takes back unspent funds, with the last round's refund if that is final.
    function withdraw(address token, address to, uint256 amount) external onlyOwner nonReentrant {
        _collectRefund();
        Funds.pay(token, to, amount);
    }

    /// @notice Only rounds that gave a price have an id. `startedAt` is when the sources were asked.
    function getRoundData(
        uint80 id
    )
        public
        view
        returns (uint80 roundId, int256 answer, uint256 startedAt, uint256 updatedAt, uint80 answeredInRound)
    {
        if (id == 0 || id > _latestRound) revert NoSuchRound(id);
        Round storage round = _rounds[id];
        return (id, round.answer, round.startedAt, round.updatedAt, id);
    }

    function latestRoundData()
        external
        view
        returns (uint80 roundId, int256 answer, uint256 startedAt, uint256 updatedAt, uint80 answeredInRound)
    {
        return getRoundData(_latestRound);
    }

    function version() external pure returns (uint256) {
        return 1;
    }

    function _onResult(bytes32 requestId, Result memory result) internal override {
        (bool answered, int256 price) = Truths.readValue(result, 0);
        if (!result.quorumMet || !answered) {
            emit RoundIgnored(requestId);
            return;
        }
        _lastCounted = true;
        _rounds[++_latestRound] = Round(int96(price), lastOpenedAt, result.settledAt);
        emit AnswerUpdated(price, _latestRound, result.settledAt);
    }

    /// @dev Each prior moves a quarter of the way to the last quality, which for one task is the agreement.
    function _carryQualityForward() private {
        Seat[] memory seats = oracle.getSeats(lastRequestId);
        for (uint256 i = 0; i < seats.length; ++i) {
            _terms.priors[i] = _clamp((3 * uint256(seats[i].prior) + seats[i].agreement) / 4);
        }
    }

    function _collectRefund() private {
        if (oracle.getStatus(lastRequestId).phase >= Phase.Settled) _refund(lastRequestId, address(this));
    }

    function _clamp(uint256 prior) private pure returns (uint16) {
        return uint16(Math.min(Math.max(prior, MIN_PRIOR), MAX_PRIOR));
    }
}

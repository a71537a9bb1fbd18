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
    /// @dev A round that gave a price.
    /// @param answer The price, times 10^decimals.
    /// @param startedAt When the sources were asked, in Unix seconds.
    /// @param updatedAt When the request was settled, in Unix seconds.
    struct Round {
        int96 answer;
        uint40 startedAt;
        uint40 updatedAt;
    }

    /// @dev A source's record moves its prior only within this band, in basis points. That bounds how much more weight
    /// one source can earn than another.
    uint256 private constant MIN_PRIOR = 7000;
    uint256 private constant MAX_PRIOR = 8500;
    uint32 private constant CALLBACK_GAS = 80_000;

    /// @notice How many decimal places a price has. It is only a label: the terms must ask the sources for as many.
    uint8 public immutable decimals;

    /// @notice The least time between the starts of two rounds, in seconds.
    uint32 public immutable heartbeat;

    /// @notice What the feed prices, such as "ETH / USD".
    string public description;

    /// @notice The request of the round that started last, or 0 before the first.
    bytes32 public lastRequestId;

    /// @notice When that round started, in Unix seconds.
    uint40 public lastOpenedAt;

    /// @dev The id of the latest round that gave a price.
    uint80 private _latestRound;

    /// @dev Whether the round that started last gave a price.
    bool private _lastCounted;

    /// @dev Ids count from 1.
    mapping(uint80 roundId => Round) private _rounds;

    /// @dev Its priors are those of the round that started last.
    Terms private _terms;

    /// @notice A round has started, with this request to the oracle.
    event RoundOpened(bytes32 indexed requestId);

    /// @notice A round was settled short of its quorum or of `minAnswers`. It gives no price, and the last one stays.
    event RoundIgnored(bytes32 indexed requestId);

    /// @notice A round gave a price. This is Chainlink's event of the same name.
    /// @param current The price, times 10^decimals.
    /// @param updatedAt In Unix seconds.
    event AnswerUpdated(int256 indexed current, uint256 indexed roundId, uint256 updatedAt);

    /// @notice The terms given to the constructor are not for a price.
    /// Ask one task, with a public result, under a numeric circuit that is not sharded.
    error NotAPriceRequest();

    /// @notice A heartbeat has not passed since the last round started. Call again from `opensAt`, in Unix seconds.
    error TooEarly(uint256 opensAt);

    /// @notice The last round's request is not final. Call again once it is settled, cancelled or expired.
    error RoundInProgress(bytes32 requestId);

    /// @notice No price has this id. Ids run from 1 to that of `latestRoundData`.
    /// If that call raises it, the feed has no price yet: wait for a round to give one.
    error NoSuchRound(uint80 roundId);

    /// @notice The deployer becomes the owner. Send the feed funds before its first round.
    /// @param terms Of every round: one public numeric task and a panel. The feed sets the priors and the callback.
    /// @param heartbeat_ In seconds, from 1 minute to 365 days.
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

    /// @notice Takes ether from anyone, to pay for rounds. Only the owner can take it out.
    receive() external payable {}

    /// @notice Starts a round, paid from the feed's balance. Anyone may call it, once the last round is final
    /// and a heartbeat has passed since that started.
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

    /// @notice The owner takes back unspent funds. It first collects the last round's refund, if that round is final.
    /// @param token An ERC-20, or 0 for ether.
    /// @param amount In its smallest unit.
    function withdraw(address token, address to, uint256 amount) external onlyOwner nonReentrant {
        _collectRefund();
        Funds.pay(token, to, amount);
    }

    /// @notice The price of one round. Only rounds that gave a price have an id, and ids count from 1.
    /// @return roundId The same as `id`.
    /// @return answer The price, times 10^decimals.
    /// @return startedAt When the sources were asked, in Unix seconds. Judge the price's age by this.
    /// @return updatedAt When the request was settled, in Unix seconds.
    /// @return answeredInRound The same as `id`.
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

    /// @notice `getRoundData` for the latest price, however old that is.
    /// Before the first, it reverts with `NoSuchRound`.
    function latestRoundData()
        external
        view
        returns (uint80 roundId, int256 answer, uint256 startedAt, uint256 updatedAt, uint80 answeredInRound)
    {
        return getRoundData(_latestRound);
    }

    /// @notice The version of this feed's code, which Chainlink's interface asks for.
    function version() external pure returns (uint256) {
        return 1;
    }

    /// @inheritdoc ZktiConsumer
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

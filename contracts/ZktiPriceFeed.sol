// SPDX-License-Identifier: GPL-3.0-only
pragma solidity ^0.8.24;

import {Ownable} from "@openzeppelin/contracts/access/Ownable.sol";
import {ReentrancyGuardTransient} from "@openzeppelin/contracts/utils/ReentrancyGuardTransient.sol";
import {IZktiOracle, Phase, Result, Seat, Terms} from "./interfaces/IZktiOracle.sol";
import {Member, Shape} from "./interfaces/IZktiRegistry.sol";
import {Funds} from "./libraries/Funds.sol";
import {Limits} from "./libraries/Limits.sol";
import {Parameters} from "./libraries/Parameters.sol";
import {Priors} from "./libraries/Priors.sol";
import {Truths} from "./libraries/Truths.sol";
import {ZktiConsumer} from "./ZktiConsumer.sol";

/// @title A price feed with Chainlink's AggregatorV2V3Interface
/// @notice Each round is one numeric task put to a fixed panel, paid from this contract's balance.
/// The owner can take that balance back, which stops the feed, and can do nothing else.
/// @dev A price can be read from the moment that its request is settled, whatever becomes of the callback.
/// If that fails, reads go to the oracle until `pullResult` or the next `openRound` records the result here.
/// So the last round is the only one that can be unrecorded.
contract ZktiPriceFeed is ZktiConsumer, Ownable, ReentrancyGuardTransient {
    /// @dev A round that gave a price, or all zeros for none.
    /// @param exists False for none.
    /// @param answer The price, times 10^decimals.
    /// @param askedAt When the sources were asked, in Unix seconds.
    struct Round {
        bool exists;
        int96 answer;
        uint40 askedAt;
    }

    /// @dev Enough to write a new slot under Amsterdam's rules. Where it is too little, only the events come late.
    uint32 private constant CALLBACK_GAS = 200_000;

    /// @notice How many decimal places a price has. The sources are asked for as many.
    uint8 public immutable decimals;

    /// @notice The least time between the starts of two rounds, in seconds.
    uint32 public immutable heartbeat;

    /// @notice What the feed prices, such as "ETH / USD".
    string public description;

    /// @notice The request of the round that started last, or 0 before the first.
    bytes32 public lastRequestId;

    /// @notice When that round started, in Unix seconds.
    uint40 public lastOpenedAt;

    /// @dev How many prices are recorded here, which is also the id of the last of them.
    uint80 private _recorded;

    /// @dev Whether the round that started last has no result recorded here.
    bool private _lastUnrecorded;

    /// @dev Whether its recorded result gave a price.
    bool private _lastCounted;

    /// @dev Ids count from 1.
    mapping(uint256 roundId => Round) private _rounds;

    /// @dev Its priors are those of the round that started last.
    Terms private _terms;

    /// @notice A round has started, with this request to the oracle.
    event RoundOpened(bytes32 indexed requestId);

    /// @notice A round was settled short of its quorum or of `minAnswers`. It gives no price, and the last one stays.
    event RoundIgnored(bytes32 indexed requestId);

    /// @notice A round got its id. This is Chainlink's event of the same name.
    /// Only a round that gives a price has an id, so this comes just before `AnswerUpdated`.
    /// @param startedBy Always address 0, as in Chainlink's feeds that report off the chain.
    /// @param startedAt When the sources were asked, in Unix seconds.
    event NewRound(uint256 indexed roundId, address indexed startedBy, uint256 startedAt);

    /// @notice A round's price was recorded. This is Chainlink's event of the same name.
    /// @param current The price, times 10^decimals.
    /// @param updatedAt When the sources were asked, in Unix seconds.
    event AnswerUpdated(int256 indexed current, uint256 indexed roundId, uint256 updatedAt);

    /// @notice The terms given to the constructor are not for a price.
    /// Ask one task, with a public result, under a numeric circuit that is not sharded.
    error NotAPriceRequest();

    /// @notice A heartbeat has not passed since the last round started. Call again from `opensAt`, in Unix seconds.
    error TooEarly(uint256 opensAt);

    /// @notice The last round's request is not final. Call again once it is settled, cancelled or expired.
    error RoundInProgress(bytes32 requestId);

    /// @notice There is nothing to pull: the last round is not settled, or its result is recorded already.
    error NoResultToPull();

    /// @notice No price has this id. Ids run from 1 to `latestRound`.
    /// If `latestRoundData` raises it, the feed has no price yet: wait for a round to give one.
    error NoSuchRound(uint80 roundId);

    /// @notice The deployer becomes the owner. Send the feed funds before its first round.
    /// @param terms Of every round: one public numeric task and a panel. The feed sets the priors and the callback.
    /// @param heartbeat_ In seconds, from 1 minute to 365 days.
    /// @param decimals_ Must equal the "decimals" in the terms' parameters. If those state none, the feed adds it.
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
        for (uint256 i = 0; i < members.length; ++i) terms.priors[i] = uint16(Priors.clamp(members[i].prior));
        terms.parameters = Parameters.withDecimals(terms.parameters, decimals_);
        Limits.check("parameters", terms.parameters.length, 0, Limits.MAX_PARAMETERS);
        terms.callbackGas = CALLBACK_GAS;
        _terms = terms;
        heartbeat = heartbeat_;
        decimals = decimals_;
        description = description_;
    }

    /// @notice Takes ether from anyone, to pay for rounds. Only the owner can take it out.
    receive() external payable {}

    /// @notice Starts a round, paid from the feed's balance. Anyone may call it, once the last round is final
    /// and a heartbeat has passed since that started. If that round's callback failed, its result is recorded first.
    // The id is known only after the call, and the guard keeps a token from coming back in.
    // slither-disable-next-line reentrancy-eth
    function openRound() external nonReentrant returns (bytes32 requestId) {
        if (lastRequestId != 0) {
            uint256 opensAt = uint256(lastOpenedAt) + heartbeat;
            if (block.timestamp < opensAt) revert TooEarly(opensAt);
            if (oracle.getStatus(lastRequestId).phase < Phase.Settled) revert RoundInProgress(lastRequestId);
            if (_missedResult()) pullResult();
            if (_lastCounted) _carryQualityForward();
        }
        (_lastUnrecorded, _lastCounted) = (false, false);
        lastOpenedAt = uint40(block.timestamp);
        _collectRefund();
        requestId = _request(_terms);
        // Not before the calls above, during which a token could read the old price under the new time.
        (lastRequestId, _lastUnrecorded) = (requestId, true);
        emit RoundOpened(requestId);
    }

    /// @notice Records the last round's result, if its callback failed. Anyone may call it.
    /// It emits the round's events, and changes nothing that a read gives.
    function pullResult() public {
        if (!_missedResult()) revert NoResultToPull();
        _onResult(lastRequestId, oracle.getResult(lastRequestId));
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
    /// @return startedAt When the sources were asked, in Unix seconds.
    /// @return updatedAt The same as `startedAt`, so that a delayed settlement cannot make an old price look fresh.
    /// @return answeredInRound The same as `id`.
    function getRoundData(
        uint80 id
    )
        public
        view
        returns (uint80 roundId, int256 answer, uint256 startedAt, uint256 updatedAt, uint80 answeredInRound)
    {
        Round memory round = _round(id);
        if (!round.exists) revert NoSuchRound(id);
        return (id, round.answer, round.askedAt, round.askedAt, id);
    }

    /// @notice `getRoundData` for the latest price, however old that is.
    /// Before the first, it reverts with `NoSuchRound`.
    function latestRoundData()
        external
        view
        returns (uint80 roundId, int256 answer, uint256 startedAt, uint256 updatedAt, uint80 answeredInRound)
    {
        return getRoundData(uint80(latestRound()));
    }

    /// @notice The id of the latest price, or 0 before the first.
    function latestRound() public view returns (uint256) {
        return _missedRound().exists ? _recorded + 1 : _recorded;
    }

    /// @notice The latest price, times 10^decimals, however old it is. It is 0 before the first.
    function latestAnswer() external view returns (int256) {
        return _round(latestRound()).answer;
    }

    /// @notice When the sources were asked for the latest price, in Unix seconds. It is 0 before the first.
    function latestTimestamp() external view returns (uint256) {
        return _round(latestRound()).askedAt;
    }

    /// @notice The price of one round, times 10^decimals. As in Chainlink's feeds, it is 0 if no price has this id.
    function getAnswer(uint256 id) external view returns (int256) {
        return _round(id).answer;
    }

    /// @notice When one round's sources were asked, in Unix seconds, or 0 if no price has this id.
    function getTimestamp(uint256 id) external view returns (uint256) {
        return _round(id).askedAt;
    }

    /// @notice Always 1. Chainlink's interface asks for it.
    function version() external pure returns (uint256) {
        return 1;
    }

    /// @inheritdoc ZktiConsumer
    function _onResult(bytes32 requestId, Result memory result) internal override {
        Round memory round = _roundFrom(result);
        (_lastUnrecorded, _lastCounted) = (false, round.exists);
        if (!round.exists) {
            emit RoundIgnored(requestId);
            return;
        }
        uint256 id = ++_recorded;
        _rounds[id] = round;
        emit NewRound(id, address(0), round.askedAt);
        emit AnswerUpdated(round.answer, id, round.askedAt);
    }

    /// @dev The round with this id, whether it is recorded here or only in the oracle.
    function _round(uint256 id) private view returns (Round memory) {
        if (id == _recorded + 1) return _missedRound();
        return _rounds[id];
    }

    /// @dev Whether the last round is settled and its callback failed, with no pull since.
    function _missedResult() private view returns (bool) {
        return _lastUnrecorded && oracle.getStatus(lastRequestId).phase == Phase.Settled;
    }

    /// @dev The round that `pullResult` would record now, if any.
    function _missedRound() private view returns (Round memory round) {
        if (_missedResult()) round = _roundFrom(oracle.getResult(lastRequestId));
    }

    /// @dev The round that the last request's result gives: none, if it is short of its quorum or of `minAnswers`.
    function _roundFrom(Result memory result) private view returns (Round memory round) {
        (bool answered, int256 price) = Truths.readValue(result, 0);
        if (result.quorumMet && answered) round = Round(true, int96(price), lastOpenedAt);
    }

    /// @dev For one task, a source's quality is its agreement.
    function _carryQualityForward() private {
        Seat[] memory seats = oracle.getSeats(lastRequestId);
        for (uint256 i = 0; i < seats.length; ++i)
            _terms.priors[i] = uint16(Priors.next(seats[i].prior, seats[i].agreement));
    }

    /// @dev Takes what the oracle owes for the last round, if that is final.
    function _collectRefund() private {
        if (oracle.getStatus(lastRequestId).phase >= Phase.Settled) _refund(lastRequestId, address(this));
    }
}

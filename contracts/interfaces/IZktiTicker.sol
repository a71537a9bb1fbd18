// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {Proof} from "./IZktiOracle.sol";
import {IZktiRegistry, Member} from "./IZktiRegistry.sol";

/// @notice A ticker's clock. Every field is in seconds.
/// @param interval How long a round is, from 1 second to 1 day. Round r asks the sources at the Unix time r * interval.
/// @param heartbeat A price that is this old is due again, whether or not it has moved. From `interval` to 365 days.
/// @param grace How long an aggregator waits for the other sources once it has a quorum, from 1 second to `turn`.
/// Only the nodes use it.
/// @param turn The head start that each aggregator has over the next, from 1 second to `maxAge`.
/// @param maxAge A round can be published until it is this old, and not at that very second. At most 1 day.
/// @param changeDelay How long a new roster must be public before it takes effect, from 1 minute to 365 days.
struct Timing {
    uint32 interval;
    uint32 heartbeat;
    uint32 grace;
    uint32 turn;
    uint32 maxAge;
    uint32 changeDelay;
}

/// @notice What a ticker asks, how often, and at what price. None of it can be changed.
/// @param circuitId A registered numeric circuit that is not sharded.
/// @param query Names the question for the sources. At most 256 bytes.
/// @param names One for each price, such as "ETH/USD": 1 to 64 names of 1 to 64 bytes, and no more than the circuit's
/// tasks. A price is the numeric task with its index here.
/// @param parameters Whatever else the query needs. At most 4 KiB. The ticker keeps it and does not read it.
/// @param decimals How many decimal places every price has, at most 28.
/// @param tolerance The absolute part of τ, as in the oracle's `Terms`.
/// @param toleranceBps The relative part of τ, as in the oracle's `Terms`.
/// @param deviationBps A price that has moved by this many basis points is due before its heartbeat.
/// At most 10,000. With 0, only the heartbeat makes a price due.
/// @param timing The length of a round, and the times that follow from it.
/// @param token The ERC-20 that the ticker pays in, or 0 for ether. Amounts are in its smallest unit.
/// @param rewardPerSource What one source earns in a published round if it agrees fully on every price.
/// It earns this times its agreement over all the prices, and the rest stays in the funds.
/// @param feePerSource What the aggregator earns for each source that it includes in a published round.
struct TickerTerms {
    bytes32 circuitId;
    string query;
    string[] names;
    bytes parameters;
    uint8 decimals;
    uint96 tolerance;
    uint16 toleranceBps;
    uint16 deviationBps;
    Timing timing;
    address token;
    uint128 rewardPerSource;
    uint128 feePerSource;
}

/// @notice Who works for a ticker, and how many of them a price must rest on. The owner can replace it after a delay.
/// @param panel A registered panel that fits the circuit. Its members are the sources.
/// @param aggregators In the order of their turns: from 1 to 8. With more than one, two turns for each must fit
/// `maxAge`.
/// @param quorum A round with fewer sources is refused. From 1 to the size of the panel.
/// @param minAnswers A price with fewer answers in a round keeps its value and its time. From 1 to the size of the panel.
struct Roster {
    address panel;
    address[] aggregators;
    uint16 quorum;
    uint16 minAnswers;
}

/// @notice One source's commitment for one round. It signs `Tick(uint32 round,uint256 commitment)` under EIP-712,
/// in the domain "zkti-oracle", version "1", with this chain and this ticker.
/// @param commitment As in a request whose id is `keccak256(abi.encode(chain id, ticker, hash, round))`,
/// where the hash is `keccak256(abi.encode(terms, valueBits))`, with the `valueBits` of the circuit.
/// @param r The first half of the signature, in the compact form of ERC-2098.
/// @param vs Its second half.
struct SignedTick {
    uint256 commitment;
    bytes32 r;
    bytes32 vs;
}

/// @notice The two latest values of one price, each times 10^decimals. A time of 0 means that there is no such value.
/// @param answer The latest value.
/// @param updatedAt When the sources were asked for it, in Unix seconds.
/// @param previousAnswer The value before it.
/// @param previousUpdatedAt When the sources were asked for that.
struct Price {
    int96 answer;
    uint32 updatedAt;
    int96 previousAnswer;
    uint32 previousUpdatedAt;
}

/// @notice All that changes in a ticker, but for what each account is owed.
/// @param lastRound The round that was published last, or 0 before the first.
/// @param publications How many rounds have been published.
/// @param funds What the ticker holds and nobody has earned.
/// @param roster Who works for it now.
/// @param sources The panel's members in seat order, each with the prior that the next round must use.
/// @param prices In the order of the terms' names.
/// @param proposed The roster that the owner has proposed, if `proposedFrom` is not 0.
/// @param proposedFrom When that roster can take effect, in Unix seconds.
struct TickerState {
    uint32 lastRound;
    uint32 publications;
    uint256 funds;
    Roster roster;
    Member[] sources;
    Price[] prices;
    Roster proposed;
    uint256 proposedFrom;
}

/// @title Many proven prices in one transaction
/// @notice A standing, funded request. In each round the sources sign commitments and hand their answers to the
/// aggregators. When a price is due, an aggregator publishes the round with a proof of the inference.
/// To read a price, use its own address from `feeds`, which has Chainlink's `AggregatorV2V3Interface`.
///
/// An aggregator cannot invent or alter an answer, a price or pay. Unlike in a request, it can leave sources out,
/// down to the quorum, choose among the rounds that are not too old, or stay silent. Who was included is public.
///
/// A price is right, and pay is fair, only if:
/// - the keys behind the circuit's id are sound;
/// - the sources that lie are too few to hold half the weight of any `minAnswers` sources. With one iteration of CRH,
///   that is so if they are at most 38% of `minAnswers`. They can still pull a price by less than τ;
/// - no honest source signs a round's answers before that round has begun;
/// - readers check `updatedAt`, and stop reading before a roster that they distrust takes effect.
///
/// Prices keep coming only if:
/// - a quorum of sources reaches an aggregator that can get a transaction mined within `maxAge`;
/// - each price has `minAnswers` answers among them;
/// - the funds cover `rewardPerSource` and `feePerSource` for each of them.
///   The owner can take back at any time what nobody has earned.
///
/// At worst, every round is due and paid for: sources that swing their answers by τ can move a price by the deviation.
///
/// All that is owed can be paid only if the keys are sound, and the token moves exact amounts and never lowers a
/// balance by itself.
/// Sources must be accounts with a key, and not contracts. Times are kept in 32 bits, which last until 2106.
/// @dev A value outside its stated range is refused with `Limits.OutOfRange`, which names it.
/// A ticker also raises `WrongValue`, `WrongLength`, `ZeroAddress`, `InexactToken`, `NotInField` and `InvalidProof`
/// of `IZktiOracle`. Its owner is set and changed through OpenZeppelin's `Ownable`.
interface IZktiTicker {
    /// @notice A round was published. This is the only record of values older than a price's previous one.
    /// @param number Counts the ticker's publications from 1.
    /// @param panel Whose seats `included` and `ledger` speak of.
    /// @param minAnswers The roster's, which is part of the statement.
    /// @param included Bit j is set if the source in seat j was in the round.
    /// @param ledger Each seat's prior and score, packed as `publish` takes them.
    /// @param truthWords The round's prices, packed as `Truths` reads them.
    event RoundPublished(
        uint32 indexed round,
        address indexed aggregator,
        uint32 number,
        address panel,
        uint16 minAnswers,
        uint256 included,
        uint256[] ledger,
        uint256[] truthWords
    );

    /// @notice Funds came in through `fund`, or as plain ether. A plain transfer of the token funds it with no event.
    event Funded(address indexed from, uint256 amount);

    /// @notice A source or an aggregator was paid what it had earned.
    event EarningsPaid(address indexed account, address to, uint256 amount);

    /// @notice The owner took back funds that nobody had earned.
    event FundsWithdrawn(address to, uint256 amount);

    /// @notice The owner proposed a roster, in place of any earlier proposal.
    /// @param from When it can take effect, in Unix seconds.
    event RosterProposed(Roster roster, uint256 from);

    /// @notice The owner took its proposal back, or handed the ticker on.
    event ProposalCancelled();

    /// @notice A roster took effect. The first does so at deployment.
    event RosterChanged(Roster roster);

    /// @notice The circuit is for choice tasks, or is sharded. Use a whole numeric one.
    error NotATickerCircuit();

    /// @notice This aggregator is address 0, or is listed twice. List each real account once.
    error InvalidAggregator(address aggregator);

    /// @notice The caller is not on the roster. Publish from an aggregator's own account.
    error NotAnAggregator(address caller);

    /// @notice This round or a later one is published already. Publish a round after `lastRound`.
    error RoundNotLater(uint32 lastRound);

    /// @notice The round has not begun, or the aggregators before the caller still have it to themselves.
    /// @param from When the caller may publish it, in Unix seconds.
    error NotYourTurn(uint256 from);

    /// @notice The round is `maxAge` old or more. Publish a newer one.
    /// @param since When it became too old, in Unix seconds.
    error RoundTooOld(uint256 since);

    /// @notice No price in the round is new, a heartbeat old, or moved by the deviation. Wait for one that is.
    error RoundNotDue();

    /// @notice The round has fewer sources than the quorum. Include more.
    error TooFewSources(uint256 quorum);

    /// @notice A tick is not signed by a source that comes after the last one in seat order. It may be repeated,
    /// out of order, a stranger's, or for another commitment, round, ticker or chain.
    /// @param index Its place in the list, from 0.
    error UnexpectedSigner(uint256 index);

    /// @notice The ledger's priors are not the ticker's, as when another round came first. Prove again with `getState`'s.
    error WrongPriors();

    /// @notice The funds that nobody has earned do not cover this. Add funds, or take less.
    error FundsTooLow(uint256 funds, uint256 needed);

    /// @notice No roster is proposed. The owner must call `proposeRoster` first.
    error NoProposal();

    /// @notice The proposal can take effect only from `from` and before `until`, both in Unix seconds.
    /// Wait for that time, or propose it again if it has passed.
    error ProposalNotInTime(uint256 from, uint256 until);

    /// @notice Publishes a round: its prices are stored, its sources and the caller earn their pay, and the included
    /// sources' priors move a quarter of the way to their quality, within 0.70 to 0.85.
    /// @dev The aggregator at index i may call it from the round's time plus i turns. If there are n > 1 aggregators, that
    /// is n + i turns for a round that leaves a source out and leaves a price unanswered, unless that price has no value
    /// or is `heartbeat + maxAge` old. The statement's context is the first
    /// 248 bits of `keccak256(abi.encode(round's id, caller))`, so no other account can use the proof.
    /// @param ticks In seat order, which is by ascending address. A source that has none here is left out.
    /// @param ledger The priors and scores, four seats to a word, for the panel's seats.
    /// @param truthWords The words that the prices take.
    function publish(
        uint32 round,
        SignedTick[] calldata ticks,
        uint256[] calldata ledger,
        uint256[] calldata truthWords,
        Proof calldata proof
    ) external;

    /// @notice Adds to the funds. Send the amount along if it is in ether, or approve it first if it is in a token.
    /// Anyone may fund a ticker, and only its owner can take funds back.
    function fund(uint256 amount) external payable;

    /// @notice Pays a source what it has earned as a source. Anyone may call it, so a source needs no ether at all.
    function claim(address source) external;

    /// @notice Pays the caller's earnings, as a source and as an aggregator, to any address.
    function withdraw(address to) external;

    /// @notice The owner takes back funds that nobody has earned.
    /// @param amount At most the funds, or the largest `uint256` for all of them.
    function withdrawFunds(address to, uint256 amount) external;

    /// @notice The owner proposes a roster. It can take effect after `changeDelay`, and lapses 14 days after that.
    function proposeRoster(Roster calldata roster) external;

    /// @notice The owner takes its proposal back.
    function cancelProposal() external;

    /// @notice Puts the proposed roster into effect. Anyone may call it, once the delay is over.
    /// A source that stays keeps its prior, and whoever leaves keeps what it has earned.
    function applyProposal() external;

    /// @notice The registry of the ticker's circuit and panels.
    function registry() external view returns (IZktiRegistry);

    /// @notice The terms that the ticker was deployed with.
    function getTerms() external view returns (TickerTerms memory);

    /// @notice The roster, the priors, the prices and the funds, in one call.
    function getState() external view returns (TickerState memory);

    /// @notice Each price's own address, in the order of the terms' names.
    function feeds() external view returns (address[] memory);

    /// @notice One price, as its own address gives it. The index must be that of one of the terms' names.
    /// @return price Its two latest values.
    /// @return id How many values it has had, which is Chainlink's id of the latest.
    function getPrice(uint256 index) external view returns (Price memory price, uint80 id);

    /// @notice What an account has earned, in every role.
    /// @return owed What `withdraw` would pay it now.
    /// @return paid What it has been paid so far.
    function earnings(address account) external view returns (uint256 owed, uint256 paid);
}

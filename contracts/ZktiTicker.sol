// SPDX-License-Identifier: GPL-3.0-only
pragma solidity ^0.8.24;

import {Ownable} from "@openzeppelin/contracts/access/Ownable.sol";
import {Clones} from "@openzeppelin/contracts/proxy/Clones.sol";
import {Bytes} from "@openzeppelin/contracts/utils/Bytes.sol";
import {EIP712} from "@openzeppelin/contracts/utils/cryptography/EIP712.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {ReentrancyGuardTransient} from "@openzeppelin/contracts/utils/ReentrancyGuardTransient.sol";
import {IZktiOracle, Proof} from "./interfaces/IZktiOracle.sol";
import {Circuit, IZktiRegistry} from "./interfaces/IZktiRegistry.sol";
import {IZktiTicker, Price, Roster, SignedTick, TickerState, TickerTerms} from "./interfaces/IZktiTicker.sol";
import {Accounts, Book, Unpaid} from "./libraries/Accounts.sol";
import {Code} from "./libraries/Code.sol";
import {Funds} from "./libraries/Funds.sol";
import {Ledger} from "./libraries/Ledger.sol";
import {Limits, ONE} from "./libraries/Limits.sol";
import {Panels} from "./libraries/Panels.sol";
import {Board, PriceRules, Prices} from "./libraries/Prices.sol";
import {Inference, Statements} from "./libraries/Statements.sol";
import {Ticks} from "./libraries/Ticks.sol";
import {Truths} from "./libraries/Truths.sol";
import {ZktiPrice} from "./ZktiPrice.sol";

/// @notice See IZktiTicker.
// Terms that a round needs are immutables, which cost nothing to read.
// solhint-disable-next-line max-states-count
contract ZktiTicker is IZktiTicker, EIP712, Ownable, ReentrancyGuardTransient {
    using Accounts for Book;
    using Prices for Board;
    using Statements for Inference;

    /// @dev What every round changes, in one slot.
    /// @param lastRound As in `TickerState`.
    /// @param publications As in `TickerState`.
    /// @param agreement The sum of every account's `Unpaid.agreement`.
    /// @param inclusions The sum of every account's `Unpaid.inclusions`.
    struct Totals {
        uint32 lastRound;
        uint32 publications;
        uint96 agreement;
        uint96 inclusions;
    }

    /// @dev So that a proposal which everyone has forgotten cannot be sprung on readers.
    uint256 private constant PROPOSAL_LIFE = 14 days;

    /// @inheritdoc IZktiTicker
    IZktiRegistry public immutable registry;

    /// @dev A STOP opcode and then the encoded terms, kept as code since that is cheaper than storage.
    address private immutable termsCode;

    /// @dev It is part of each round's id, so a source that was told other terms signs nothing that can be used.
    bytes32 private immutable termsHash;

    address private immutable priceTemplate;
    address private immutable verifier;
    address private immutable token;
    uint256 private immutable seatCapacity;
    uint256 private immutable circuitWords;
    uint256 private immutable priceWords;
    uint256 private immutable priceCount;
    uint256 private immutable valueBits;
    uint256 private immutable tolerance;
    uint256 private immutable toleranceBps;
    uint256 private immutable deviationBps;
    uint256 private immutable interval;
    uint256 private immutable heartbeat;
    uint256 private immutable turnLength;
    uint256 private immutable maxAge;
    uint256 private immutable changeDelay;
    uint256 private immutable rewardPerSource;
    uint256 private immutable feePerSource;

    Totals private _totals;
    Book private _book;
    Board private _board;
    mapping(address account => uint256) private _paid;
    Roster private _proposed;
    uint256 private _proposedFrom;

    /// @notice The deployer becomes the owner. Fund the ticker before its first round.
    constructor(
        IZktiRegistry registry_,
        TickerTerms memory terms,
        Roster memory roster
    ) EIP712("zkti-oracle", "1") Ownable(msg.sender) {
        Circuit memory circuit = registry_.getCircuit(terms.circuitId);
        if (circuit.shape.classes != 0 || circuit.shape.sharded) revert NotATickerCircuit();
        Limits.checkTickerTerms(terms, circuit.shape);

        (registry, verifier, token) = (registry_, circuit.inferenceVerifier, terms.token);
        (seatCapacity, valueBits) = (circuit.shape.workers, circuit.shape.valueBits);
        circuitWords = Truths.wordsUp(circuit.shape.tasks, 0, circuit.shape.valueBits);
        priceWords = Truths.wordsUp(terms.names.length, 0, circuit.shape.valueBits);
        priceCount = terms.names.length;
        (tolerance, toleranceBps, deviationBps) = (terms.tolerance, terms.toleranceBps, terms.deviationBps);
        (interval, heartbeat, turnLength) = (terms.timing.interval, terms.timing.heartbeat, terms.timing.turn);
        (maxAge, changeDelay) = (terms.timing.maxAge, terms.timing.changeDelay);
        (rewardPerSource, feePerSource) = (terms.rewardPerSource, terms.feePerSource);
        termsCode = Code.deploy(bytes.concat(hex"00", abi.encode(terms)));
        termsHash = keccak256(abi.encode(terms, circuit.shape.valueBits));
        priceTemplate = address(new ZktiPrice(terms.decimals));
        for (uint256 i = 0; i < terms.names.length; ++i) {
            // `feeds` works each address out again, so none is kept.
            // slither-disable-next-line unused-return
            Clones.cloneDeterministicWithImmutableArgs(priceTemplate, _labelOf(terms, i), 0);
        }
        _checkRoster(roster);
        _seat(roster);
    }

    /// @notice Plain ether funds a ticker that pays in ether. Any other refuses it.
    receive() external payable {
        fund(msg.value);
    }

    /// @inheritdoc IZktiTicker
    /// @dev What another transaction can spoil is checked first, so that losing a race costs little gas.
    function publish(
        uint32 round,
        SignedTick[] calldata ticks,
        uint256[] calldata ledger,
        uint256[] calldata truthWords,
        Proof calldata proof
    ) external nonReentrantView {
        (bool listed, uint256 turn) = _book.turnOf(msg.sender);
        if (!listed) revert NotAnAggregator(msg.sender);
        if (round <= _totals.lastRound) revert RoundNotLater(_totals.lastRound);
        uint256 askedAt = round * interval;
        _checkTurn(askedAt, turn);
        if (block.timestamp >= askedAt + maxAge) revert RoundTooOld(askedAt + maxAge);
        if (ticks.length < _book.quorum) revert TooFewSources(_book.quorum);
        _checkFunds((rewardPerSource + feePerSource) * ticks.length);
        bytes memory panel = _book.panel.code;
        _checkLength(ledger, Ledger.wordsUp(Panels.size(panel)));
        _checkLength(truthWords, priceWords);
        _book.checkPriors(ledger);
        _storePrices(truthWords, askedAt, turn, ticks.length < Panels.size(panel));

        (Inference memory statement, uint256 included) = _statementOf(round, panel, ticks);
        statement.setResult(ledger, truthWords);
        Statements.verify(statement.entries, verifier, proof);

        _book.turns[turn].inclusions += uint96(ticks.length);
        uint32 number = _addToTotals(round, _book.credit(ledger, included), ticks.length);
        emit RoundPublished(round, msg.sender, number, _book.panel, _book.minAnswers, included, ledger, truthWords);
    }

    /// @inheritdoc IZktiTicker
    function fund(uint256 amount) public payable nonReentrant {
        emit Funded(msg.sender, amount);
        Funds.collect(token, amount);
    }

    /// @inheritdoc IZktiTicker
    function claim(address source) external nonReentrant {
        _pay(source, source, false);
    }

    /// @inheritdoc IZktiTicker
    function withdraw(address to) external nonReentrant {
        _checkRecipient(to);
        _pay(msg.sender, to, true);
    }

    /// @inheritdoc IZktiTicker
    function withdrawFunds(address to, uint256 amount) external onlyOwner nonReentrant {
        _checkRecipient(to);
        if (amount == type(uint256).max) amount = _funds();
        _checkFunds(amount);
        emit FundsWithdrawn(to, amount);
        Funds.pay(token, to, amount);
    }

    /// @inheritdoc IZktiTicker
    function proposeRoster(Roster calldata roster) external onlyOwner {
        _checkRoster(roster);
        _proposed = roster;
        _proposedFrom = block.timestamp + changeDelay;
        emit RosterProposed(roster, _proposedFrom);
    }

    /// @inheritdoc IZktiTicker
    function cancelProposal() external onlyOwner {
        _cancelProposal();
    }

    /// @inheritdoc IZktiTicker
    function applyProposal() external {
        (Roster memory roster, uint256 from) = _takeProposal();
        uint256 until = from + PROPOSAL_LIFE;
        if (block.timestamp < from || block.timestamp >= until) revert ProposalNotInTime(from, until);
        _seat(roster);
    }

    /// @inheritdoc IZktiTicker
    function getTerms() public view returns (TickerTerms memory) {
        return abi.decode(Bytes.slice(termsCode.code, 1), (TickerTerms));
    }

    /// @inheritdoc IZktiTicker
    function getState() external view returns (TickerState memory state) {
        (state.lastRound, state.publications, state.funds) = (_totals.lastRound, _totals.publications, _funds());
        (state.roster, state.sources) = (_book.currentRoster(), _book.sources());
        (state.proposed, state.proposedFrom) = (_proposed, _proposedFrom);
        state.prices = new Price[](priceCount);
        for (uint256 i = 0; i < priceCount; ++i) state.prices[i] = _board.read(i);
    }

    /// @inheritdoc IZktiTicker
    function feeds() external view returns (address[] memory addresses) {
        TickerTerms memory terms = getTerms();
        addresses = new address[](priceCount);
        for (uint256 i = 0; i < priceCount; ++i)
            addresses[i] = Clones.predictDeterministicAddressWithImmutableArgs(priceTemplate, _labelOf(terms, i), 0);
    }

    /// @inheritdoc IZktiTicker
    function getPrice(uint256 index) external view returns (Price memory price, uint80 id) {
        Limits.check("index", index, 0, priceCount - 1);
        return (_board.read(index), _totals.publications - _board.misses[index]);
    }

    /// @inheritdoc IZktiTicker
    function earnings(address account) external view returns (uint256 owed, uint256 paid) {
        return (_worthDown(_book.unpaid(account)), _paid[account]);
    }

    /// @dev Else an owner could propose a roster, renounce, and leave nobody who can cancel it.
    function _transferOwnership(address newOwner) internal override {
        if (_proposedFrom != 0) _cancelProposal();
        super._transferOwnership(newOwner);
    }

    /// @dev A choice of sources can leave a price short of answers, and so freeze it while other prices keep the
    /// standbys out. So such a round waits until every aggregator has had a turn for a whole one.
    function _storePrices(uint256[] calldata truthWords, uint256 askedAt, uint256 turn, bool dropsASource) private {
        PriceRules memory rules = PriceRules(priceCount, valueBits, heartbeat, maxAge, deviationBps);
        (bool isDue, bool dropsAPrice) = _board.store(rules, truthWords, uint32(askedAt));
        if (!isDue) revert RoundNotDue();
        if (dropsAPrice && dropsASource && _book.aggregators > 1) _checkTurn(askedAt, _book.aggregators + turn);
    }

    /// @return number Of this publication.
    function _addToTotals(uint32 round, uint256 agreement, uint256 inclusions) private returns (uint32 number) {
        Totals memory t = _totals;
        // Under 2^32 rounds, each of which adds under 2^40.
        unchecked {
            number = t.publications + 1;
            _totals = Totals(round, number, uint96(t.agreement + agreement), uint96(t.inclusions + inclusions));
        }
    }

    function _cancelProposal() private {
        _takeProposal();
        emit ProposalCancelled();
    }

    function _pay(address account, address to, bool allRoles) private {
        Unpaid memory work = _book.clear(account, allRoles);
        _totals.agreement -= work.agreement;
        _totals.inclusions -= work.inclusions;
        uint256 amount = _worthDown(work);
        if (amount == 0) return;
        _paid[account] += amount;
        emit EarningsPaid(account, to, amount);
        Funds.pay(token, to, amount);
    }

    function _takeProposal() private returns (Roster memory roster, uint256 from) {
        (roster, from) = (_proposed, _proposedFrom);
        if (from == 0) revert NoProposal();
        delete _proposed;
        delete _proposedFrom;
    }

    function _seat(Roster memory roster) private {
        _book.seat(roster, registry, seatCapacity);
        emit RosterChanged(roster);
    }

    /// @dev All of a round's statement but its ledger and its truths.
    /// @return statement With the seats that have no tick left out.
    /// @return included The set of the signers' seats.
    function _statementOf(
        uint32 round,
        bytes memory panel,
        SignedTick[] calldata ticks
    ) private view returns (Inference memory statement, uint256 included) {
        bytes32 roundId = keccak256(abi.encode(block.chainid, this, termsHash, round));
        statement = Statements.newInference(
            [Statements.tag(roundId, msg.sender), priceCount, _book.minAnswers, tolerance, toleranceBps, 0],
            Panels.size(panel),
            seatCapacity,
            circuitWords
        );
        included = Ticks.seatAll(statement, ticks, panel, _domainSeparatorV4(), round, roundId);
    }

    function _checkTurn(uint256 askedAt, uint256 turn) private view {
        // No factor is over 64 bits wide.
        unchecked {
            uint256 from = askedAt + turn * turnLength;
            if (block.timestamp < from) revert NotYourTurn(from);
        }
    }

    function _checkFunds(uint256 needed) private view {
        uint256 funds = _funds();
        if (needed > funds) revert FundsTooLow(funds, needed);
    }

    function _checkRoster(Roster memory roster) private view {
        Limits.checkRoster(roster, registry.getPanel(roster.panel).length, seatCapacity, maxAge / turnLength);
    }

    /// @dev The sum of several such amounts is never more than the amount for their sum, so the totals cover everyone.
    function _worthDown(Unpaid memory work) private view returns (uint256) {
        // Each product is of 128 bits and 96.
        unchecked {
            return (rewardPerSource * work.agreement) / (priceCount * ONE) + feePerSource * work.inclusions;
        }
    }

    function _funds() private view returns (uint256) {
        return Math.saturatingSub(Funds.held(token), _worthDown(Unpaid(_totals.agreement, _totals.inclusions)));
    }

    function _checkLength(uint256[] calldata words, uint256 expected) private pure {
        if (words.length != expected) revert IZktiOracle.WrongLength(expected);
    }

    function _checkRecipient(address to) private pure {
        if (to == address(0)) revert IZktiOracle.ZeroAddress();
    }

    /// @dev What a price's clone carries, as ZktiPrice reads it.
    function _labelOf(TickerTerms memory terms, uint256 index) private pure returns (bytes memory) {
        return abi.encodePacked(uint8(index), terms.names[index]);
    }
}

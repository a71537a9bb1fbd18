// SPDX-License-Identifier: GPL-3.0-only
pragma solidity ^0.8.24;

import {MessageHashUtils} from "@openzeppelin/contracts/utils/cryptography/MessageHashUtils.sol";
import {Arrays} from "@openzeppelin/contracts/utils/Arrays.sol";
import {Proof} from "../../contracts/interfaces/IZktiOracle.sol";
import {IZktiRegistry, Member, Shape} from "../../contracts/interfaces/IZktiRegistry.sol";
// prettier-ignore
import {
    IZktiTicker, Roster, SignedTick, TickerState, TickerTerms, Timing
} from "../../contracts/interfaces/IZktiTicker.sol";
import {UnsafeMockVerifier} from "../../contracts/testing/UnsafeMockVerifier.sol";
import {OddToken} from "./fixtures/OddToken.sol";
import {Fuzzer} from "./Fuzzer.sol";

/// @dev Turns random numbers into calls by seven actors who play every role, on a ticker in ether (asset 0) and one
/// in a token (asset 1). It keeps its own account of what each has earned, and owns both tickers.
contract TickerDriver is Fuzzer {
    enum Outcome {
        Published,
        Unfunded,
        Paid,
        Drained,
        Changed
    }

    uint256 public constant ACTORS = 7;
    uint256 private constant PRICES = 3;
    uint128 private constant REWARD = 1_000_003;
    uint128 private constant FEE = 777;
    address private constant SINK = address(0x5111c);

    mapping(Outcome outcome => bool) public reached;
    IZktiTicker[2] public tickers;
    /// @dev By asset and actor, times PRICES * 10,000.
    mapping(uint256 asset => mapping(address actor => uint256)) public earnedExactly;
    /// @dev Each payment may round down by one unit.
    mapping(uint256 asset => mapping(address actor => uint256)) public payments;
    address[] public actors;

    IZktiRegistry private _registry;
    OddToken private _token = new OddToken();
    mapping(address actor => uint256) private _keys;

    constructor() {
        VM.warp(1_000_000);
        VM.deal(address(this), 1e30);
        _token.mint(address(this), 1e30);
        address[] memory all = new address[](ACTORS);
        for (uint256 i = 0; i < ACTORS; ++i) {
            all[i] = VM.addr(i + 1);
            _keys[all[i]] = i + 1;
        }
        actors = Arrays.sort(all);
        _registry = IZktiRegistry(_deploy(VM.getCode("contracts/ZktiRegistry.sol:ZktiRegistry")));
        bytes memory mock = type(UnsafeMockVerifier).runtimeCode;
        TickerTerms memory terms;
        terms.circuitId = _registry.registerCircuit(Shape(1, 1, uint16(PRICES), 8, 0, 64, false), mock, mock);
        terms.names = new string[](PRICES);
        for (uint256 i = 0; i < PRICES; ++i) terms.names[i] = "a price";
        (terms.timing, terms.rewardPerSource, terms.feePerSource) = (Timing(10, 10, 1, 1, 10, 60), REWARD, FEE);
        for (uint256 asset = 0; asset < 2; ++asset) {
            terms.token = asset == 0 ? address(0) : address(_token);
            bytes memory code = VM.getCode("contracts/ZktiTicker.sol:ZktiTicker");
            tickers[asset] = IZktiTicker(_deploy(bytes.concat(code, abi.encode(_registry, terms, _roster(asset)))));
        }
        _token.approve(address(tickers[1]), type(uint256).max);
    }

    function act(uint256 seed) external override {
        seed = _draw(seed, block.timestamp, type(uint256).max);
        VM.warp(block.timestamp + 1);
        (uint256 asset, uint256 choice) = (_draw(seed, 0, 2), _draw(seed, 1, 16));
        IZktiTicker ticker = tickers[asset];
        uint256 amount = _draw(seed, 2, 8 * REWARD);
        if (choice < 7) _publish(asset, seed);
        else if (choice < 10) ticker.fund{value: asset == 0 ? amount : 0}(amount);
        else if (choice < 13) _collect(asset, actors[_draw(seed, 3, ACTORS)], choice == 10);
        else if (choice == 13) _try(asset, abi.encodeCall(ticker.withdrawFunds, (SINK, amount)), Outcome.Drained);
        else if (choice == 14) ticker.proposeRoster(_roster(seed));
        else _try(asset, abi.encodeCall(ticker.applyProposal, ()), Outcome.Changed);
    }

    /// @dev The owner goes first, so that it could take what is owed to the others if the ticker let it.
    function windUp(uint256 asset) external {
        tickers[asset].withdrawFunds(SINK, type(uint256).max);
        for (uint256 i = 0; i < ACTORS; ++i) _collect(asset, actors[i], false);
        tickers[asset].withdrawFunds(SINK, type(uint256).max);
    }

    function held(uint256 asset) external view returns (uint256) {
        return asset == 0 ? address(tickers[0]).balance : _token.balanceOf(address(tickers[1]));
    }

    function _publish(uint256 asset, uint256 seed) private {
        TickerState memory state = tickers[asset].getState();
        uint32 round = uint32(block.timestamp / 10 + 1);
        VM.warp(10 * round + 2);
        uint256[] memory agreements = new uint256[](state.sources.length);
        uint256[] memory ledger = new uint256[]((state.sources.length + 3) / 4);
        SignedTick[] memory ticks = new SignedTick[](0);
        for (uint256 j = 0; j < 4 * ledger.length; ++j) {
            uint256 prior = j < state.sources.length ? state.sources[j].prior : 8000;
            ledger[j / 4] |= prior << (62 * (j % 4));
            if (j >= state.sources.length || _draw(seed, 20 + j, 4) == 0) continue;
            agreements[j] = _draw(seed, 10 + j, PRICES * 10_000 + 1);
            ledger[j / 4] |= ((PRICES << 14) | (agreements[j] << 30)) << (62 * (j % 4));
            ticks = _withTick(ticks, asset, round, state.sources[j].worker);
        }
        address aggregator = state.roster.aggregators[_draw(seed, 4, state.roster.aggregators.length)];
        if (!_send(asset, aggregator, round, ticks, ledger)) return;
        earnedExactly[asset][aggregator] += FEE * ticks.length * PRICES * 10_000;
        for (uint256 j = 0; j < agreements.length; ++j)
            earnedExactly[asset][state.sources[j].worker] += REWARD * agreements[j];
    }

    function _send(
        uint256 asset,
        address aggregator,
        uint32 round,
        SignedTick[] memory ticks,
        uint256[] memory ledger
    ) private returns (bool published) {
        uint256[] memory truths = new uint256[](1);
        truths[0] = (3 << 63) + uint256(round);
        Proof memory proof;
        VM.prank(aggregator);
        try tickers[asset].publish(round, ticks, ledger, truths, proof) {
            reached[Outcome.Published] = true;
            return true;
        } catch (bytes memory reason) {
            if (bytes4(reason) == IZktiTicker.FundsTooLow.selector) reached[Outcome.Unfunded] = true;
        }
    }

    /// @dev These must never revert, or something that is owed could not be paid.
    function _collect(uint256 asset, address actor, bool byStranger) private {
        (uint256 owed, ) = tickers[asset].earnings(actor);
        if (owed > 0) reached[Outcome.Paid] = true;
        ++payments[asset][actor];
        if (byStranger) return tickers[asset].claim(actor);
        VM.prank(actor);
        tickers[asset].withdraw(SINK);
    }

    function _try(uint256 asset, bytes memory call, Outcome outcome) private {
        // solhint-disable-next-line avoid-low-level-calls
        (bool succeeded, ) = address(tickers[asset]).call(call);
        if (succeeded) reached[outcome] = true;
    }

    /// @dev Any of the actors as sources, and one or two as aggregators.
    function _roster(uint256 seed) private returns (Roster memory) {
        uint256 set = 1 + _draw(seed, 5, 2 ** ACTORS - 1);
        uint256 count = 0;
        for (uint256 i = 0; i < ACTORS; ++i) count += (set >> i) & 1;
        Member[] memory members = new Member[](count);
        for (uint256 i = ACTORS; i > 0; --i)
            if ((set >> (i - 1)) & 1 == 1) members[--count] = Member(actors[i - 1], 8000);
        address[] memory aggregators = new address[](1 + _draw(seed, 6, 2));
        for (uint256 i = 0; i < aggregators.length; ++i) aggregators[i] = actors[(_draw(seed, 7, ACTORS) + i) % ACTORS];
        return Roster(_registry.registerPanel(members), aggregators, 1, 1);
    }

    function _withTick(
        SignedTick[] memory ticks,
        uint256 asset,
        uint32 round,
        address source
    ) private view returns (SignedTick[] memory longer) {
        longer = new SignedTick[](ticks.length + 1);
        for (uint256 i = 0; i < ticks.length; ++i) longer[i] = ticks[i];
        bytes32 kind = keccak256("EIP712Domain(string name,string version,uint256 chainId,address verifyingContract)");
        bytes32 domain = keccak256(
            abi.encode(kind, keccak256("zkti-oracle"), keccak256("1"), block.chainid, tickers[asset])
        );
        bytes32 message = keccak256(abi.encode(keccak256("Tick(uint32 round,uint256 commitment)"), round, 1));
        (bytes32 r, bytes32 vs) = VM.signCompact(_keys[source], MessageHashUtils.toTypedDataHash(domain, message));
        longer[ticks.length] = SignedTick(1, r, vs);
    }
}

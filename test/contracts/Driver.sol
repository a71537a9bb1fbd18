// SPDX-License-Identifier: GPL-3.0-only
pragma solidity ^0.8.24;

// prettier-ignore
import {
    Envelope, IZktiOracle, Phase, Proof, Seat, Terms, Windows
} from "../../contracts/interfaces/IZktiOracle.sol";
import {IZktiRegistry, Member, Shape} from "../../contracts/interfaces/IZktiRegistry.sol";
import {UnsafeMockVerifier} from "../../contracts/testing/UnsafeMockVerifier.sol";
import {OddToken} from "./fixtures/OddToken.sol";
import {Fuzzer} from "./Fuzzer.sol";

/// @dev Turns random numbers into calls by six actors who play every role, in ether (asset 0) and a token (asset 1).
/// It mostly picks what suits a request's phase, and sometimes anything, which the oracle should refuse.
contract Driver is Fuzzer {
    uint256 private constant ACTORS = 6;
    uint256 private constant SEATS = 3;
    address private constant BURN = 0x000000000000000000000000000000000000dEaD;

    bool public overpaid;
    mapping(Phase phase => bool) public reached;

    IZktiOracle private _oracle;
    OddToken private _token = new OddToken();
    bytes32 private _circuitId;
    address private _panel;
    bytes32[] private _ids;
    mapping(bytes32 id => Terms) private _terms;
    mapping(bytes32 id => address) private _requester;
    mapping(bytes32 id => uint256[2]) private _escrow;
    mapping(bytes32 id => mapping(address account => bool)) private _hasWithdrawn;

    constructor() {
        IZktiRegistry registry = IZktiRegistry(_deploy(VM.getCode("contracts/ZktiRegistry.sol:ZktiRegistry")));
        _oracle = IZktiOracle(
            _deploy(bytes.concat(VM.getCode("contracts/ZktiOracle.sol:ZktiOracle"), abi.encode(registry)))
        );
        bytes memory mock = type(UnsafeMockVerifier).runtimeCode;
        _circuitId = registry.registerCircuit(Shape(1, 1, 4, uint16(SEATS), 2, 0, false), mock, mock);
        Member[] memory members = new Member[](SEATS);
        for (uint256 i = 0; i < ACTORS; ++i) {
            if (i < SEATS) members[i] = Member(_actor(i), 8000);
            VM.deal(_actor(i), 1e30);
            _token.mint(_actor(i), 1e30);
            VM.prank(_actor(i));
            _token.approve(address(_oracle), type(uint256).max);
            VM.prank(_actor(i));
            registry.addEncryptionKey(
                [
                    uint256(5299619240641551281634865583518297030282874472190772894086521144482721001553),
                    16950150798460657717958625567821834550301663161624707787222815936182638968203
                ]
            );
        }
        _panel = registry.registerPanel(members);
    }

    function act(uint256 seed) external override {
        seed = _draw(seed, _ids.length, type(uint256).max);
        if (_ids.length == 0 || _draw(seed, 0, 16) == 0) return _request(seed);
        bytes32 id = _ids[_ids.length - 1 - _draw(seed, 1, _ids.length < 2 ? 1 : 2)];
        Phase phase = _oracle.getStatus(id).phase;
        reached[phase] = true;
        if (_draw(seed, 2, 8) == 0) phase = Phase(1 + _draw(seed, 3, 8));
        address who = _actor(_draw(seed, 4, _draw(seed, 5, 4) == 0 ? ACTORS : SEATS));
        if (_draw(seed, 6, 9) == 0) VM.warp(block.timestamp + 100);
        else if (phase >= Phase.Settled) _collect(id, _actor(_draw(seed, 7, ACTORS)), _draw(seed, 8, 2) == 0);
        else _advance(id, phase, who, seed);
    }

    /// @dev Lets every deadline pass, and has everyone withdraw twice.
    function windUp() external returns (bool allFinal) {
        VM.warp(block.timestamp + 1000);
        for (uint256 i = 0; i < _ids.length; ++i) {
            if (_oracle.getStatus(_ids[i]).phase < Phase.Settled) return false;
            for (uint256 j = 0; j < 2 * ACTORS; ++j) _collect(_ids[i], _actor(j % ACTORS), true);
            _collect(_ids[i], BURN, false);
        }
        return true;
    }

    function held(uint256 asset) public view returns (uint256) {
        return asset == 0 ? address(_oracle).balance : _token.balanceOf(address(_oracle));
    }

    function totalOwed(uint256 asset) external view returns (uint256 total) {
        for (uint256 i = 0; i < _ids.length; ++i) {
            if (_oracle.getStatus(_ids[i]).phase < Phase.Settled) total += _escrow[_ids[i]][asset];
            for (uint256 j = 0; j <= ACTORS; ++j) {
                (uint256 amount, uint256 deposits) = _oracle.owed(_ids[i], j == ACTORS ? BURN : _actor(j));
                if ((_terms[_ids[i]].token == address(0)) == (asset == 0)) total += amount;
                if (asset == 0) total += deposits;
            }
        }
    }

    function _request(uint256 seed) private {
        Terms memory terms;
        terms.aggregator = _actor(_draw(seed, 10, ACTORS));
        terms.circuitId = _circuitId;
        (terms.taskCount, terms.minAnswers, terms.quorum) = (4, 1, uint16(1 + _draw(seed, 11, SEATS)));
        terms.panel = _draw(seed, 12, 2) == 0 ? _panel : address(0);
        terms.token = _draw(seed, 13, 2) == 0 ? address(_token) : address(0);
        (terms.reward, terms.fee) = (uint128(_draw(seed, 14, 1e20)), uint128(_draw(seed, 15, 1e6)));
        (terms.bond, terms.deposit) = (uint96(1 + _draw(seed, 16, 1e9)), uint96(_draw(seed, 17, 1e9)));
        terms.windows = Windows(200, 200, 100, 100);
        address requester = _actor(_draw(seed, 18, ACTORS));
        uint256 cost = uint256(terms.reward) + terms.fee;
        VM.prank(requester);
        bytes32 id = _oracle.request{value: terms.token == address(0) ? cost : 0}(terms);
        _ids.push(id);
        (_terms[id], _requester[id]) = (terms, requester);
        _escrow[id][terms.token == address(0) ? 0 : 1] = cost;
    }

    function _advance(bytes32 id, Phase phase, address who, uint256 seed) private {
        Terms storage terms = _terms[id];
        uint256 inEther = terms.token == address(0) ? 1 : 0;
        uint256 choice = _draw(seed, 20, 6);
        Proof memory proof;
        if (phase == Phase.Requested && choice == 0) {
            _call(id, _requester[id], 0, abi.encodeCall(IZktiOracle.cancel, (id)));
        } else if (phase == Phase.Requested) {
            _call(id, terms.aggregator, inEther * terms.reward, abi.encodeCall(IZktiOracle.accept, (id)));
        } else if (phase == Phase.Committing) {
            _call(id, who, inEther * terms.bond, abi.encodeCall(IZktiOracle.commit, (id, 1 + choice)));
        } else if (phase == Phase.Settling && choice < 3) {
            address[] memory absent = new address[](1 + (choice % 2));
            for (uint256 i = 0; i < absent.length; ++i) absent[i] = i == 0 ? who : _actor(_draw(seed, 21, SEATS));
            _call(
                id,
                terms.aggregator,
                terms.deposit * absent.length,
                abi.encodeCall(IZktiOracle.nameAbsent, (id, absent))
            );
        } else if (phase == Phase.Settling && choice == 3) {
            VM.warp(block.timestamp + 100);
        } else if (phase == Phase.Settling) {
            _call(id, who, 0, abi.encodeCall(IZktiOracle.settle, (id, _scores(id, seed), new uint256[](1), proof)));
        } else {
            Envelope memory envelope = Envelope([uint256(0), 0], new uint256[](2));
            _call(id, _actor(choice), 0, abi.encodeCall(IZktiOracle.deliver, (id, who, envelope, proof)));
        }
    }

    /// @dev Any scores that the circuit could give: none for a seat that is left out.
    function _scores(bytes32 id, uint256 seed) private view returns (uint256[] memory ledger) {
        ledger = new uint256[](1);
        Seat[] memory seats = _oracle.getSeats(id);
        for (uint256 i = 0; i < seats.length; ++i) {
            if (seats[i].commitment == 0 || (seats[i].named && !seats[i].delivered)) continue;
            uint256 answered = _draw(seed, 30 + i, 5);
            ledger[0] |= ((answered << 14) | (_draw(seed, 40 + i, answered * 10_000 + 1) << 30)) << (62 * i);
        }
    }

    function _collect(bytes32 id, address account, bool byItself) private {
        bytes32[] memory ids = new bytes32[](1);
        ids[0] = id;
        uint256 before = held(0) + held(1);
        bool succeeded =
            byItself
                ? _call(id, account, 0, abi.encodeCall(IZktiOracle.withdraw, (ids, account)))
                : _call(id, _actor(0), 0, abi.encodeCall(IZktiOracle.claim, (ids, account)));
        if (_hasWithdrawn[id][account] && held(0) + held(1) != before) overpaid = true;
        if (succeeded && byItself) _hasWithdrawn[id][account] = true;
    }

    /// @dev Books what the call moved against the request that it was about.
    function _call(bytes32 id, address from, uint256 value, bytes memory data) private returns (bool succeeded) {
        uint256[2] memory before = [held(0), held(1)];
        VM.prank(from);
        // solhint-disable-next-line avoid-low-level-calls
        (succeeded, ) = address(_oracle).call{value: value}(data);
        for (uint256 asset = 0; asset < 2; ++asset) {
            uint256 credit = _escrow[id][asset] + held(asset);
            if (credit < before[asset]) overpaid = true;
            else _escrow[id][asset] = credit - before[asset];
        }
    }

    function _actor(uint256 index) private pure returns (address) {
        return address(uint160(0x1000 + index));
    }
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IERC20, SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";
import {Address} from "@openzeppelin/contracts/utils/Address.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {IZktiConsumer} from "../interfaces/IZktiConsumer.sol";
import {IZktiOracle, Phase, Result, Status, Terms} from "../interfaces/IZktiOracle.sol";
import {Circuit, IZktiRegistry, Member, Shape} from "../interfaces/IZktiRegistry.sol";
import {Service} from "../libraries/SafeTerms.sol";
import {Truths} from "../libraries/Truths.sol";

/// @title The oracle as a requester sees it, for tests only
/// @notice Anyone can give a request any result. It has one circuit of 100 tasks, which leaves ties unanswered, and one
/// panel. It refuses the terms that the real oracle would, and refunds the same, but for the few wei that rounding leaves.
/// It has no open requests, no shards, and none of the calls of workers and aggregators.
contract MockZktiOracle {
    /// @dev What is kept of a request.
    /// @param requester Who made it.
    /// @param phase `Requested`, or the final phase that a call gave it.
    /// @param deadline For accepting it.
    /// @param token Or 0 for ether.
    /// @param reward For the workers.
    /// @param fee For the aggregator.
    /// @param refund What the requester has yet to withdraw.
    /// @param quorum From the terms.
    /// @param minAnswers From the terms.
    /// @param callbackGas From the terms.
    /// @param result Whole once it is settled.
    struct Request {
        address requester;
        Phase phase;
        uint40 deadline;
        address token;
        uint128 reward;
        uint128 fee;
        uint256 refund;
        uint16 quorum;
        uint16 minAnswers;
        uint32 callbackGas;
        Result result;
    }

    /// @notice The truth of a task that tied, or that too few workers answered.
    int256 public constant UNANSWERED = type(int256).min;

    bytes32 private constant CIRCUIT_ID = keccak256("MockZktiOracle");
    uint8 private constant VALUE_BITS = 96;
    uint256 private constant FIELD = 21888242871839275222246405745257275088548364400416034343698204186575808495617;

    /// @notice As in `IZktiOracle`.
    uint256 public requestCount;

    /// @notice The id of the request that was made last.
    bytes32 public latestRequest;

    Shape private _shape;
    mapping(bytes32 requestId => Request) private _requests;

    /// @notice An input is outside its range. Give a value from `least` to `most`, both included.
    error OutOfRange(string name, uint256 value, uint256 least, uint256 most);

    /// @notice A truth is not one of the classes, or does not fit 96 bits. Give one that is, or `UNANSWERED`.
    error InvalidTruth(int256 truth);

    /// @notice The mock does not have this call. Test it on the real oracle, with `deployLocalOracle`.
    error NotMocked(bytes4 selector);

    /// @param workers The size of the panel.
    /// @param classes From 2 to 16, or 0 for numeric tasks.
    constructor(uint16 workers, uint8 classes) {
        _check("workers", workers, 1, 256);
        if (classes != 0) _check("classes", classes, 2, 16);
        _shape = Shape(classes == 0 ? 1 : 65, 5, 100, workers, classes, classes == 0 ? VALUE_BITS : 0, false);
    }

    /// @notice Names a call that is missing.
    fallback() external payable {
        revert NotMocked(msg.sig);
    }

    /// @notice As the real oracle does, it refuses a plain transfer.
    receive() external payable {
        revert NotMocked(0);
    }

    /// @notice This contract, as the type that a consumer takes.
    function oracle() external view returns (IZktiOracle) {
        return IZktiOracle(address(this));
    }

    /// @notice Its circuit and panel, with a reward of 0.01 ether and a fee of 0.001.
    function service() external view returns (Service memory) {
        return Service(address(this), CIRCUIT_ID, address(this), 0.01 ether, 0.001 ether);
    }

    /// @notice `fulfilAll` for a request of one task.
    function fulfil(bytes32 requestId, int256 truth, uint16 workers) external returns (bool callbackFailed) {
        int256[] memory truths = new int256[](1);
        truths[0] = truth;
        return fulfilAll(requestId, truths, workers);
    }

    /// @notice Settles a request, and calls the requester back with exactly its `callbackGas`.
    /// @param truths For each task, its class, its value or `UNANSWERED`.
    /// @param workers How many workers' sheets count. Below the quorum, `quorumMet` is false.
    /// Below `minAnswers`, every task is unanswered.
    function fulfilAll(bytes32 requestId, int256[] memory truths, uint16 workers) public returns (bool callbackFailed) {
        Request storage r = _inPhase(requestId, Phase.Requested);
        if (truths.length != r.result.taskCount) revert IZktiOracle.WrongLength(r.result.taskCount);
        _check("workers", workers, 0, _shape.workers);
        r.phase = Phase.Settled;
        (r.result.workers, r.result.quorumMet) = (workers, workers >= r.quorum);
        r.result.settledAt = uint40(block.timestamp);
        r.result.truthWords = _pack(truths, workers >= r.minAnswers);
        if (workers >= r.minAnswers) r.refund -= r.reward;
        if (r.result.quorumMet) r.refund -= r.fee;
        emit IZktiOracle.Settled(requestId, workers, r.result.quorumMet);
        if (r.callbackGas == 0) return false;

        bytes memory data = abi.encodeCall(IZktiConsumer.onZktiResult, (requestId, r.result));
        uint256 needed = r.callbackGas + r.callbackGas / 63 + 10_000;
        if (gasleft() < needed) revert IZktiOracle.TooLittleGas(needed);
        // solhint-disable-next-line avoid-low-level-calls
        (bool succeeded, ) = r.requester.call{gas: r.callbackGas}(data);
        if (!succeeded) emit IZktiOracle.CallbackFailed(requestId);
        return !succeeded;
    }

    /// @notice Ends a request as if its aggregator had accepted it and then missed its deadline.
    function expire(bytes32 requestId) external {
        _inPhase(requestId, Phase.Requested).phase = Phase.Expired;
    }

    /// @notice Cancels a request as if nobody had accepted it in time. So does moving the clock past its deadline.
    function leaveUnaccepted(bytes32 requestId) external {
        _inPhase(requestId, Phase.Requested).phase = Phase.Cancelled;
    }

    /// @notice As in `IZktiOracle`.
    function request(Terms calldata terms) external payable returns (bytes32 requestId) {
        _checkTerms(terms);
        requestId = latestRequest = keccak256(abi.encode(this, ++requestCount));
        Request storage r = _requests[requestId];
        (r.requester, r.phase, r.token) = (msg.sender, Phase.Requested, terms.token);
        r.deadline = uint40(block.timestamp + terms.windows.accept);
        (r.reward, r.fee, r.refund) = (terms.reward, terms.fee, uint256(terms.reward) + terms.fee);
        (r.quorum, r.minAnswers, r.callbackGas) = (terms.quorum, terms.minAnswers, terms.callbackGas);
        (r.result.classes, r.result.valueBits) = (_shape.classes, _shape.valueBits);
        (r.result.taskCount, r.result.isPrivate) = (terms.taskCount, terms.resultKeyHash != 0);
        emit IZktiOracle.Requested(requestId, msg.sender, terms.aggregator, requestCount, terms);

        uint256 value = r.token == address(0) ? r.refund : 0;
        if (msg.value != value) revert IZktiOracle.WrongValue(value);
        if (value != r.refund) SafeERC20.safeTransferFrom(IERC20(r.token), msg.sender, address(this), r.refund);
    }

    /// @notice As in `IZktiOracle`.
    function cancel(bytes32 requestId) external {
        Request storage r = _inPhase(requestId, Phase.Requested);
        if (msg.sender != r.requester) revert IZktiOracle.WrongCaller(r.requester);
        r.phase = Phase.Cancelled;
        emit IZktiOracle.Cancelled(requestId);
    }

    /// @notice As in `IZktiOracle`, for requesters.
    function withdraw(bytes32[] calldata requestIds, address to) external {
        if (to == address(0)) revert IZktiOracle.ZeroAddress();
        _check("batch", requestIds.length, 1, 256);
        for (uint256 i = 0; i < requestIds.length; ++i) {
            Request storage r = _requests[requestIds[i]];
            if (_phase(r) < Phase.Settled) revert IZktiOracle.WrongPhase(requestIds[i], _phase(r));
            (uint256 amount, ) = owed(requestIds[i], msg.sender);
            if (amount == 0) continue;
            r.refund = 0;
            emit IZktiOracle.Paid(requestIds[i], msg.sender, amount, 0);
            if (r.token == address(0)) Address.sendValue(payable(to), amount);
            else SafeERC20.safeTransfer(IERC20(r.token), to, amount);
        }
    }

    /// @notice As in `IZktiOracle`, for requesters.
    function owed(bytes32 requestId, address account) public view returns (uint256 amount, uint256 deposits) {
        Request storage r = _requests[requestId];
        return (_phase(r) >= Phase.Settled && account == r.requester ? r.refund : 0, 0);
    }

    /// @notice As in `IZktiOracle`, but that it counts no commitments.
    function getStatus(bytes32 requestId) external view returns (Status memory) {
        Request storage r = _requests[requestId];
        return Status(_phase(r), _phase(r) == Phase.Requested ? r.deadline : 0, 0, 0);
    }

    /// @notice As in `IZktiOracle`.
    function getResult(bytes32 requestId) public view returns (Result memory) {
        return _inPhase(requestId, Phase.Settled).result;
    }

    /// @notice As in `IZktiOracle`.
    function readClass(bytes32 requestId, uint256 task) external view returns (bool answered, uint8 class) {
        (answered, class) = Truths.readClass(getResult(requestId), task);
    }

    /// @notice As in `IZktiOracle`.
    function readValue(bytes32 requestId, uint256 task) external view returns (bool answered, int256 value) {
        (answered, value) = Truths.readValue(getResult(requestId), task);
    }

    /// @notice The mock is its own registry.
    function registry() external view returns (IZktiRegistry) {
        return IZktiRegistry(address(this));
    }

    /// @notice As in `IZktiRegistry`, with no verifiers.
    function getCircuit(bytes32 circuitId) public view returns (Circuit memory) {
        if (circuitId != CIRCUIT_ID) revert IZktiRegistry.UnknownCircuit(circuitId);
        return Circuit(_shape, address(0), address(0));
    }

    /// @notice As in `IZktiRegistry`. The workers' addresses count from 1.
    function getPanel(address panel) public view returns (Member[] memory members) {
        if (panel != address(this)) revert IZktiRegistry.UnknownPanel(panel);
        members = new Member[](_shape.workers);
        for (uint160 i = 0; i < members.length; ++i) members[i] = Member(address(i + 1), 8000);
    }

    function _checkTerms(Terms calldata terms) private view {
        uint256 seats = getPanel(terms.panel).length;
        bool isNumeric = getCircuit(terms.circuitId).shape.classes == 0;
        _check("query", bytes(terms.query).length, 0, 256);
        _check("parameters", terms.parameters.length, 0, 16_384);
        _check("taskCount", terms.taskCount, 1, _shape.tasks);
        _check("minAnswers", terms.minAnswers, 1, seats);
        _check("quorum", terms.quorum, 1, seats);
        _check("tolerance", terms.tolerance, 0, isNumeric ? 2 ** (VALUE_BITS - 1) - 1 : 0);
        _check("toleranceBps", terms.toleranceBps, 0, isNumeric ? 10_000 : 0);
        _check("windows.accept", terms.windows.accept, 1 minutes, 30 days);
        _check("windows.commit", terms.windows.commit, 1 minutes, 30 days);
        _check("windows.settle", terms.windows.settle, 1 minutes, 30 days);
        _check("windows.objection", terms.windows.objection, 1 minutes, 30 days);
        _check("callbackGas", terms.callbackGas, 0, 2_000_000);
        _check("resultKeyHash", terms.resultKeyHash, 0, FIELD - 1);
        if (terms.aggregator == address(0)) revert IZktiOracle.ZeroAddress();
        if (terms.priors.length != 0 && terms.priors.length != seats) revert IZktiOracle.WrongLength(seats);
        for (uint256 i = 0; i < terms.priors.length; ++i) _check("prior", terms.priors[i], 100, 9900);
    }

    /// @dev As `Truths` reads them.
    function _pack(int256[] memory truths, bool isAnswered) private view returns (uint256[] memory words) {
        uint8 classes = _shape.classes;
        uint256 bits = classes == 0 ? VALUE_BITS + 1 : Math.log2(classes) + 1;
        words = new uint256[](Truths.wordsUp(truths.length, classes, _shape.valueBits));
        for (uint256 task = 0; task < truths.length; ++task) {
            int256 truth = truths[task];
            if (truth == UNANSWERED) continue;
            if (classes == 0 ? truth != int96(truth) : uint256(truth) >= classes) revert InvalidTruth(truth);
            uint256 code = uint256(truth + (classes == 0 ? int256(3 << (VALUE_BITS - 1)) : int256(1)));
            if (isAnswered) words[task / (252 / bits)] |= code << ((task % (252 / bits)) * bits);
        }
    }

    function _phase(Request storage r) private view returns (Phase) {
        return r.phase == Phase.Requested && block.timestamp >= r.deadline ? Phase.Cancelled : r.phase;
    }

    function _inPhase(bytes32 requestId, Phase expected) private view returns (Request storage r) {
        r = _requests[requestId];
        if (_phase(r) != expected) revert IZktiOracle.WrongPhase(requestId, _phase(r));
    }

    function _check(string memory name, uint256 value, uint256 least, uint256 most) private pure {
        if (value < least || value > most) revert OutOfRange(name, value, least, most);
    }
}

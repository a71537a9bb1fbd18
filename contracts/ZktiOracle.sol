// SPDX-License-Identifier: GPL-3.0-only
pragma solidity ^0.8.24;

import {EIP712} from "@openzeppelin/contracts/utils/cryptography/EIP712.sol";
import {SignatureChecker} from "@openzeppelin/contracts/utils/cryptography/SignatureChecker.sol";
import {Nonces} from "@openzeppelin/contracts/utils/Nonces.sol";
import {ReentrancyGuardTransient} from "@openzeppelin/contracts/utils/ReentrancyGuardTransient.sol";
// prettier-ignore
import {
    Envelope, IZktiOracle, Phase, Proof, Result, Seat, SignedCommitment, Status, Terms
} from "./interfaces/IZktiOracle.sol";
import {IZktiRegistry, Member} from "./interfaces/IZktiRegistry.sol";
import {Subject} from "./interfaces/IZktiShards.sol";
import {Callbacks} from "./libraries/Callbacks.sol";
import {Funds} from "./libraries/Funds.sol";
import {FIELD, Limits} from "./libraries/Limits.sol";
import {Payouts} from "./libraries/Payouts.sol";
import {Request, Requests, Step} from "./libraries/Requests.sol";
import {Statements} from "./libraries/Statements.sol";
import {Truths} from "./libraries/Truths.sol";
import {ZktiShards} from "./ZktiShards.sol";

/// @notice See IZktiOracle. The functions are in the order of a request's life.
contract ZktiOracle is IZktiOracle, EIP712, Nonces, ReentrancyGuardTransient {
    using Payouts for Request;
    using Requests for Request;
    using Statements for Request;

    bytes32 private constant COMMIT_TYPEHASH = keccak256("Commit(bytes32 requestId,address worker,uint256 commitment)");

    /// @dev How many words of a sheet one shard of a delivery holds.
    /// The delivery circuit is compiled for the same number.
    uint256 private constant DELIVERY_SHARD_WORDS = 8;

    /// @inheritdoc IZktiOracle
    IZktiRegistry public immutable registry;

    /// @inheritdoc IZktiOracle
    address public immutable shards = address(new ZktiShards());

    /// @inheritdoc IZktiOracle
    uint256 public requestCount;

    mapping(bytes32 requestId => Request) private _requests;

    constructor(IZktiRegistry registry_) EIP712("zkti-oracle", "1") {
        registry = registry_;
    }

    /// @inheritdoc IZktiOracle
    function request(Terms calldata terms) external payable nonReentrant returns (bytes32 requestId) {
        // The id covers the terms, so a reorg cannot move commitments or signatures to other terms.
        requestId = keccak256(abi.encode(block.chainid, this, msg.sender, _useNonce(msg.sender), terms));
        Member[] memory members = terms.panel == address(0) ? new Member[](0) : registry.getPanel(terms.panel);
        _requests[requestId].create(terms, registry.getCircuit(terms.circuitId), members);
        emit Requested(requestId, msg.sender, terms.aggregator, ++requestCount, terms);
        Funds.collect(terms.token, uint256(terms.reward) + terms.fee);
    }

    /// @inheritdoc IZktiOracle
    function cancel(bytes32 requestId) external {
        Request storage r = _inPhase(requestId, Phase.Requested);
        _checkCaller(r.requester);
        r.deadline = uint40(block.timestamp);
        emit Cancelled(requestId);
    }

    /// @inheritdoc IZktiOracle
    function accept(bytes32 requestId) external payable nonReentrant {
        Request storage r = _inPhase(requestId, Phase.Requested);
        _checkCaller(r.aggregator);
        uint256 keys = registry.encryptionKeyCount(msg.sender);
        if (keys == 0) revert NoEncryptionKey();
        r.keyIndex = uint32(keys - 1);
        r.step = Step.Accepted;
        r.deadline = uint40(block.timestamp + r.commitWindow);
        emit Accepted(requestId);
        Funds.collect(r.token, r.reward);
    }

    /// @inheritdoc IZktiOracle
    function commit(bytes32 requestId, uint256 commitment) external payable nonReentrant {
        _commit(requestId, msg.sender, commitment);
        Funds.collect(_requests[requestId].token, _requests[requestId].bond);
    }

    /// @inheritdoc IZktiOracle
    function commitSigned(bytes32 requestId, SignedCommitment[] calldata commitments) external payable nonReentrant {
        Limits.checkBatch(commitments.length);
        for (uint256 i = 0; i < commitments.length; ++i) {
            SignedCommitment calldata c = commitments[i];
            bytes32 digest = _hashTypedDataV4(
                keccak256(abi.encode(COMMIT_TYPEHASH, requestId, c.worker, c.commitment))
            );
            if (!SignatureChecker.isValidSignatureNow(c.worker, digest, c.signature)) revert InvalidSignature(c.worker);
            _commit(requestId, c.worker, c.commitment);
        }
        Funds.collect(_requests[requestId].token, _requests[requestId].bond * commitments.length);
    }

    /// @inheritdoc IZktiOracle
    function nameAbsent(bytes32 requestId, address[] calldata workers) external payable {
        Request storage r = _inPhase(requestId, Phase.Settling);
        _checkCaller(r.aggregator);
        if (r.step == Step.Named) revert AlreadyNamed();
        Limits.checkBatch(workers.length);
        for (uint256 i = 0; i < workers.length; ++i) {
            r.named |= 1 << _committedSeat(r, workers[i]);
            emit NamedAbsent(requestId, workers[i]);
        }
        r.step = Step.Named;
        r.deadline = uint40(block.timestamp + r.deliveryWindow);
        Funds.collect(Funds.ETHER, Requests.count(r.named) * r.deposit);
    }

    /// @inheritdoc IZktiOracle
    function deliver(
        bytes32 requestId,
        address worker,
        Envelope calldata envelope,
        Proof calldata proof
    ) external nonReentrant {
        (Subject memory subject, uint256 deposit) = _recordDelivery(requestId, worker, envelope, false);
        Statements.verify(subject.common, subject.verifier, proof);
        Funds.pay(Funds.ETHER, msg.sender, deposit);
    }

    /// @inheritdoc IZktiOracle
    function deliverShards(bytes32 requestId, address worker, Envelope calldata envelope) external nonReentrant {
        (Subject memory subject, uint256 deposit) = _recordDelivery(requestId, worker, envelope, true);
        _completeSequence(subject, worker, msg.sender);
        Funds.pay(Funds.ETHER, msg.sender, deposit);
    }

    /// @inheritdoc IZktiOracle
    function settle(
        bytes32 requestId,
        uint256[] calldata ledger,
        uint256[] calldata truthWords,
        Proof calldata proof
    ) external nonReentrantView {
        Request storage r = _recordScores(requestId, ledger, false);
        uint256 words = r.storedWords();
        if (truthWords.length != words) revert WrongLength(words);
        for (uint256 i = 0; i < words; ++i) r.truthWords[i] = truthWords[i];
        Statements.verify(r.inference(requestId), r.verifier, proof);
        _finish(r, requestId);
    }

    /// @inheritdoc IZktiOracle
    function settleShards(bytes32 requestId, uint256[] calldata ledger) external nonReentrantView {
        Request storage r = _recordScores(requestId, ledger, true);
        Subject memory subject = Subject(requestId, r.verifier, r.circuitWords(), r.inference(requestId));
        r.truthWords[0] = uint256(_completeSequence(subject, address(0), r.aggregator));
        _finish(r, requestId);
    }

    /// @inheritdoc IZktiOracle
    function claim(bytes32[] calldata requestIds, address worker) external nonReentrant {
        _pay(requestIds, worker, worker, false);
    }

    /// @inheritdoc IZktiOracle
    function withdraw(bytes32[] calldata requestIds, address to) external nonReentrant {
        if (to == address(0)) revert ZeroAddress();
        _pay(requestIds, msg.sender, to, true);
    }

    /// @inheritdoc IZktiOracle
    function owed(bytes32 requestId, address account) external view returns (uint256 amount, uint256 deposits) {
        Request storage r = _requests[requestId];
        Phase phase = r.phase();
        // slither-disable-next-line unused-return
        if (phase >= Phase.Settled) (amount, deposits, ) = r.owedTo(phase, account, true);
    }

    /// @inheritdoc IZktiOracle
    function getStatus(bytes32 requestId) external view returns (Status memory) {
        Request storage r = _requests[requestId];
        (Phase phase, uint256 deadline) = r.schedule();
        return Status(phase, uint40(deadline), r.committed, r.keyIndex);
    }

    /// @inheritdoc IZktiOracle
    function getSeats(bytes32 requestId) external view returns (Seat[] memory) {
        return _requests[requestId].listSeats();
    }

    /// @inheritdoc IZktiOracle
    function getSeat(bytes32 requestId, address worker) external view returns (Seat memory seat) {
        Request storage r = _requests[requestId];
        (bool found, uint256 index) = r.find(worker);
        if (found) seat = r.describeSeat(index, worker);
    }

    /// @inheritdoc IZktiOracle
    function getResult(bytes32 requestId) public view returns (Result memory) {
        return _inPhase(requestId, Phase.Settled).result();
    }

    /// @inheritdoc IZktiOracle
    function readClass(bytes32 requestId, uint256 task) external view returns (bool answered, uint8 class) {
        (answered, class) = Truths.readClass(getResult(requestId), task);
    }

    /// @inheritdoc IZktiOracle
    function readValue(bytes32 requestId, uint256 task) external view returns (bool answered, int256 value) {
        (answered, value) = Truths.readValue(getResult(requestId), task);
    }

    function _commit(bytes32 requestId, address worker, uint256 commitment) private {
        // 0 marks a free seat, and no sheet could open a value beyond the field.
        Limits.check("commitment", commitment, 1, FIELD - 1);
        _inPhase(requestId, Phase.Committing).seatWorker(worker, commitment);
        emit Committed(requestId, worker, commitment);
    }

    /// @return subject What the caller must then prove.
    /// @return deposit What the caller is then due, in wei.
    function _recordDelivery(
        bytes32 requestId,
        address worker,
        Envelope calldata envelope,
        bool sharded
    ) private returns (Subject memory subject, uint256 deposit) {
        Request storage r = _requests[requestId];
        Phase phase = r.phase();
        if (phase != Phase.Objecting && phase != Phase.Overdue) revert WrongPhase(requestId, phase);
        _checkKind(r, sharded);
        uint256 seat = _committedSeat(r, worker);
        if (Requests.has(r.named, seat)) deposit = r.deposit;
        else if (phase == Phase.Objecting) revert NotNamed(worker);
        if (Requests.has(r.delivered, seat)) revert AlreadyDelivered(worker);

        r.delivered |= 1 << seat;
        if (phase == Phase.Objecting && r.absent() == 0) r.deadline = uint40(block.timestamp);
        emit Delivered(requestId, worker, envelope);
        uint256[2] memory key = registry.getEncryptionKey(r.aggregator, r.keyIndex);
        address verifier = registry.getCircuit(r.circuitId).deliveryVerifier;
        uint256[] memory common = r.delivery(requestId, worker, seat, key, envelope);
        subject = Subject(requestId, verifier, DELIVERY_SHARD_WORDS, common);
    }

    function _recordScores(
        bytes32 requestId,
        uint256[] calldata ledger,
        bool sharded
    ) private returns (Request storage r) {
        r = _inPhase(requestId, Phase.Settling);
        _checkKind(r, sharded);
        r.recordScores(ledger);
    }

    function _completeSequence(Subject memory subject, address worker, address sender) private returns (bytes32 root) {
        bytes32 id = ZktiShards(shards).sequenceId(sender, subject);
        // slither-disable-next-line unused-return
        (, , root) = ZktiShards(shards).progress(id);
        if (root == 0) revert ShardsMissing(id);
        emit Published(subject.requestId, worker, id);
    }

    /// @dev Settling moves no funds and is done before the callback, so the callback may request or withdraw.
    /// For that, settling neither takes the reentrancy lock nor runs while a settler holds it.
    function _finish(Request storage r, bytes32 requestId) private {
        r.step = Step.Settled;
        r.settledAt = uint40(block.timestamp);
        r.included = uint16(r.committed - Requests.count(r.absent()));
        emit Settled(requestId, r.included, r.quorumMet());
        if (r.callbackGas != 0) Callbacks.notify(r.requester, r.callbackGas, requestId, r.result());
    }

    /// @dev A run of requests in one token takes one transfer. A request that owes nothing is passed
    /// over, so that nobody can spoil a batch by claiming part of it first.
    function _pay(bytes32[] calldata requestIds, address account, address to, bool allRoles) private {
        Limits.checkBatch(requestIds.length);
        address token = Funds.ETHER;
        uint256 pending = 0;
        uint256 allDeposits = 0;
        for (uint256 i = 0; i < requestIds.length; ++i) {
            Request storage r = _requests[requestIds[i]];
            Phase phase = r.phase();
            if (phase < Phase.Settled) revert WrongPhase(requestIds[i], phase);
            (uint256 amount, uint256 deposits) = r.markPaid(phase, account, allRoles);
            if (amount + deposits == 0) continue;
            emit Paid(requestIds[i], account, amount, deposits);
            if (r.token != token) {
                Funds.pay(token, to, pending);
                (token, pending) = (r.token, 0);
            }
            pending += amount;
            allDeposits += deposits;
        }
        Funds.pay(token, to, pending);
        Funds.pay(Funds.ETHER, to, allDeposits);
    }

    function _inPhase(bytes32 requestId, Phase expected) private view returns (Request storage r) {
        r = _requests[requestId];
        Phase phase = r.phase();
        if (phase != expected) revert WrongPhase(requestId, phase);
    }

    function _committedSeat(Request storage r, address worker) private view returns (uint256) {
        (bool committed, uint256 seat) = r.seatOf(worker);
        if (!committed) revert NotCommitted(worker);
        return seat;
    }

    function _checkKind(Request storage r, bool sharded) private view {
        if (r.sharded != sharded) revert WrongKindOfProof();
    }

    function _checkCaller(address expected) private view {
        if (msg.sender != expected) revert WrongCaller(expected);
    }
}

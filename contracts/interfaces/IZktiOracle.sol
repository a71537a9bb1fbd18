// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IZktiRegistry} from "./IZktiRegistry.sol";

/// @notice How long each phase lasts at most, in seconds: from 1 minute to 30 days.
/// A call is in time before the deadline, and too late at that very second.
/// @param accept For the aggregator to accept, counted from the request.
/// @param commit For workers to commit, counted from the acceptance.
/// @param settle For the aggregator to settle, counted from the end of `Committing`,
/// and again from that of `Objecting`.
/// @param objection For workers to deliver their openings on the chain, in `Objecting` and in `Overdue`.
struct Windows {
    uint32 accept;
    uint32 commit;
    uint32 settle;
    uint32 objection;
}

/// @notice What a requester asks, of whom, and at what price. Whoever sets the terms picks the workers and the
/// circuit, and so could pick the result. Never take terms from a stranger.
/// @dev A request has one seat for each member of its panel. An open request has as many as its circuit has workers.
/// @param aggregator The only account that can accept the request. It sees the answers, and earns the fee.
/// @param circuitId A registered circuit, which fixes the algorithm, the kind of task and the verifiers.
/// @param query Names the question for the workers. At most 256 bytes. It is logged, and not stored.
/// @param parameters Whatever else the query needs. At most 16 KiB. It is logged, and not stored.
/// @param taskCount How many tasks are asked: from 1 to the circuit's `tasks`, or to 65,535 if the circuit is sharded.
/// @param minAnswers A task with fewer answers is unanswered, and counts for nothing. From 1 to the number of seats.
/// @param tolerance The absolute part of τ, in the unit of the answers, and below 2^(valueBits - 1).
/// 0 for choice tasks.
/// A numeric answer is clipped to within τ of the median, and earns no agreement if it is τ or more from the truth.
/// @param toleranceBps The relative part of τ, in basis points, up to 10,000. 0 for choice tasks.
/// τ = max(1, tolerance + floor(|median| * toleranceBps / 10000)).
/// @param panel A registered panel that fits the circuit, or 0 for an open request, which anyone may answer.
/// @param priors Empty, or one for each member of the panel to replace its own: in basis points, from 100 to 9,900.
/// In an open request it must be empty, and every prior is 8,000.
/// @param quorum With fewer commitments, the request is cancelled. From 1 to the number of seats.
/// If absent workers later leave fewer than this, it can still be settled, but with `quorumMet` false.
/// @param token The ERC-20 that the reward, the fee, the stake and the bonds are in, or 0 for ether.
/// Those amounts are in its smallest unit, which for ether is wei.
/// @param reward What the workers share, by their scores. The aggregator stakes the same amount.
/// @param fee What the aggregator earns for a result that meets the quorum.
/// @param bond What each worker puts up to commit. It comes back unless the request is settled with that worker absent,
/// and then it is burnt. An open request needs at least 1.
/// @param deposit What the aggregator puts up for each worker whom it names absent, to repay the gas of a delivery.
/// It is in wei, whatever the token.
/// @param windows How long each phase may last.
/// @param callbackGas The gas for the requester's `onZktiResult`, at most 2,000,000, or 0 for no callback.
/// @param resultKeyHash 0 for a public result. For a private one, the Poseidon hash of a one-time key that masks the
/// truths. The requester gives that key to the aggregator off the chain.
struct Terms {
    address aggregator;
    bytes32 circuitId;
    string query;
    bytes parameters;
    uint16 taskCount;
    uint16 minAnswers;
    uint96 tolerance;
    uint16 toleranceBps;
    address panel;
    uint16[] priors;
    uint16 quorum;
    address token;
    uint128 reward;
    uint128 fee;
    uint96 bond;
    uint96 deposit;
    Windows windows;
    uint32 callbackGas;
    uint256 resultKeyHash;
}

/// @notice Where a request stands. It follows from the last call and the time, so it can change with no call or log.
/// The last three are final, so `phase >= Phase.Settled` says that funds can be withdrawn.
enum Phase {
    /// No request has this id.
    Unknown,
    /// The aggregator may accept, and until it does the requester may cancel.
    Requested,
    /// Workers may commit, until every seat is taken or the window has passed.
    Committing,
    /// Workers hand their openings over to the aggregator off the chain. It settles, or first names the absent.
    Settling,
    /// The workers who were named absent may deliver their openings on the chain. Settling then starts again.
    Objecting,
    /// The aggregator of an open request has missed its deadline. Workers who deliver now will share its stake.
    Overdue,
    /// Final. The result is recorded, and the workers share the reward.
    Settled,
    /// Final. It was not accepted, or too few workers committed. Everyone gets back what they paid in.
    Cancelled,
    /// Final. The aggregator did not settle in time and loses its stake. The requester gets the reward and fee back.
    Expired
}

/// @notice A request's progress.
/// @param phase Its phase now.
/// @param deadline When the phase ends at the latest, in Unix seconds. 0 if the phase is final or `Unknown`.
/// @param committed How many workers have committed.
/// @param keyIndex Which of the aggregator's encryption keys envelopes are for. 0 until it has accepted.
struct Status {
    Phase phase;
    uint40 deadline;
    uint16 committed;
    uint32 keyIndex;
}

/// @notice A worker's place in a request. Its score is `answered` and `agreement`, both 0 until the request is settled.
/// Its quality is agreement / (answered * 10000).
/// @param worker Who holds the seat.
/// @param commitment A salted hash of its sheet of answers, or 0 if it has not committed.
/// @param named Whether the aggregator named it absent. If so, it is left out unless it has `delivered`.
/// @param delivered Whether its opening was delivered on the chain. A handover off the chain does not show here.
/// @param prior The quality that was expected of it, in basis points.
/// @param answered How many tasks it answered, of those that had at least `minAnswers` answers.
/// @param agreement How well those answers agree with the inference: up to 10,000 for each.
struct Seat {
    address worker;
    uint256 commitment;
    bool named;
    bool delivered;
    uint16 prior;
    uint16 answered;
    uint32 agreement;
}

/// @notice What a settled request found. Read its truths with the `Truths` library.
/// @param taskCount How many tasks were asked.
/// @param classes How many classes a task has, or 0 for numeric tasks.
/// @param valueBits The width of a signed numeric truth, in bits, or 0 for choice tasks.
/// @param workers How many workers' sheets it rests on: all who committed, less the absent.
/// @param quorumMet Whether `workers` reaches the request's quorum. Check this before you rely on a truth.
/// @param isPrivate Whether the truths are masked by a result key. If so, no contract can read them.
/// @param settledAt When it was settled, in Unix seconds. The answers are older, by as much as the windows allow.
/// @param truthWords The truths, packed as `Truths` describes. Empty for a sharded request.
/// @param truthRoot For a sharded request, the Merkle root of those words. Otherwise 0.
struct Result {
    uint16 taskCount;
    uint8 classes;
    uint8 valueBits;
    uint16 workers;
    bool quorumMet;
    bool isPrivate;
    uint40 settledAt;
    uint256[] truthWords;
    bytes32 truthRoot;
}

/// @notice A commitment that someone else sends for a worker.
/// @param worker Who signed it, and takes the seat.
/// @param commitment As for `commit`.
/// @param signature EIP-712 or ERC-1271, over `Commit(bytes32 requestId,address worker,uint256 commitment)`.
/// The domain is this oracle on this chain, with the name "zkti-oracle" and the version "1".
struct SignedCommitment {
    address worker;
    uint256 commitment;
    bytes signature;
}

/// @notice An opening (the salt and the sheet behind a commitment), encrypted to the aggregator.
/// @param ephemeralKey The sender's one-time public key: x and y of a point on Baby Jubjub.
/// @param ciphertext The encrypted salt, then as many encrypted words as the circuit holds.
/// For a sharded request it is the salt alone, and the words are in the shards.
struct Envelope {
    uint256[2] ephemeralKey;
    uint256[] ciphertext;
}

/// @notice A Groth16 proof of a statement. The contract builds the statement itself.
/// @param points The coordinates of A (2), B (4) and C (2), in the order that snarkjs's Solidity verifier takes them.
/// @param beta The circuit's own hash of the statement, which is the proof's first public signal.
struct Proof {
    uint256[8] points;
    uint256 beta;
}

/// @title An oracle whose aggregator cannot cheat
/// @notice A requester asks a list of tasks. Each worker commits to a sheet of answers, and hands the opening over to
/// the aggregator. The aggregator proves which truths and scores follow from those sheets, and the workers are paid by
/// their scores. The oracle has no owner and cannot be upgraded.
/// @dev Safety: a result follows from the committed sheets, and each account is owed what the terms say, provided that
/// - one contributor to the circuit's powers of tau, and one to its ceremony, kept no secret. Anyone can register
///   a circuit with any verifier, so requesters and workers must check the circuit's id;
/// - Groth16 on BN254, Poseidon, keccak256 and the compression of statements (see `Statements`) are sound;
/// - the token's balances change only by transfers, and by exactly the amount sent.
/// The algorithms reward agreement. So a result is true only if honest workers hold most of the weight.
///
/// Liveness: a request gets a result that counts every worker who committed, provided that
/// - the aggregator accepts and settles within its windows. If it accepts and does not settle, it loses its stake;
/// - at least a quorum of workers commit, and each of them hands over or delivers its opening;
/// - a worker who is named absent can get its delivery mined within `windows.objection`. One who cannot is left out,
///   and loses its bond.
/// Funds depend on none of these three. Time alone makes each request final, and each account can then withdraw,
/// as long as the token lets the oracle transfer.
///
/// A value outside its stated range is refused with `Limits.OutOfRange`, which names it.
interface IZktiOracle {
    /// @notice A request was made. This log is the only record of its query and parameters.
    /// @param number Counts requests from 1, so that a reader can tell when a log is missing.
    event Requested(
        bytes32 indexed requestId,
        address indexed requester,
        address indexed aggregator,
        uint256 number,
        Terms terms
    );

    /// @notice The requester took a request back. One that is cancelled by the passing of time has no such log.
    event Cancelled(bytes32 indexed requestId);

    /// @notice The aggregator has paid its stake, and workers may commit.
    event Accepted(bytes32 indexed requestId);

    /// @notice A worker's commitment is stored, and its bond is paid.
    event Committed(bytes32 indexed requestId, address indexed worker, uint256 commitment);

    /// @notice The aggregator says that it lacks this worker's opening. The worker must deliver it, or be left out.
    event NamedAbsent(bytes32 indexed requestId, address indexed worker);

    /// @notice A worker's opening was delivered on the chain, with a proof that the envelope holds it.
    event Delivered(bytes32 indexed requestId, address indexed worker, Envelope envelope);

    /// @notice Names the sequence of shards whose `ShardAdded` logs hold the words of a delivery or of a result.
    /// @param worker Whose encrypted words they are, or 0 if they are the truths.
    event Published(bytes32 indexed requestId, address indexed worker, bytes32 sequenceId);

    /// @notice The result is recorded, and `getResult` gives it.
    /// @param workers How many workers' sheets it rests on.
    event Settled(bytes32 indexed requestId, uint16 workers, bool quorumMet);

    /// @notice The requester's `onZktiResult` reverted or ran out of gas.
    /// It is not called again, and the result stands.
    event CallbackFailed(bytes32 indexed requestId);

    /// @notice What a final request owed an account was sent, to it or to an address that it chose.
    /// @param amount In the request's token.
    /// @param deposits In wei: the aggregator's deposits for workers who never delivered.
    event Paid(bytes32 indexed requestId, address indexed account, uint256 amount, uint256 deposits);

    /// @notice The call is too early or too late for this request, or the id is unknown. See `getStatus`.
    /// @param phase The phase that the request is in.
    error WrongPhase(bytes32 requestId, Phase phase);

    /// @notice Only the request's requester or aggregator may make this call. Send it from `expected`.
    error WrongCaller(address expected);

    /// @notice The ether sent along is not what the call costs.
    /// Send exactly `expected` wei, which is 0 to pay in a token.
    error WrongValue(uint256 expected);

    /// @notice The priors, the ledger, the truths' words, a ciphertext or a shard's words are too many or too few.
    /// Send `expected` entries.
    error WrongLength(uint256 expected);

    /// @notice The terms' aggregator, or the recipient of a withdrawal, is address 0. Give a real account.
    error ZeroAddress();

    /// @notice The oracle did not receive exactly the amount transferred, as when a token takes a fee.
    /// Use another token.
    error InexactToken(address token);

    /// @notice The aggregator has no key that workers could deliver to. Call the registry's `addEncryptionKey` first.
    error NoEncryptionKey();

    /// @notice The request has a panel, and this worker is not on it. Commit from a member's account.
    error NotOnPanel(address worker);

    /// @notice This worker has committed already, and cannot change that. Leave it out of the batch, if there is one.
    error AlreadyCommitted(address worker);

    /// @notice The signature is not this worker's, for this commitment, request, oracle and chain.
    /// Have it signed again, or leave it out of the batch.
    error InvalidSignature(address worker);

    /// @notice This worker has no commitment here, so it can neither be named absent nor deliver. Leave it out.
    error NotCommitted(address worker);

    /// @notice The aggregator has named the absent already, which it can do only once. It must now settle.
    error AlreadyNamed();

    /// @notice In `Objecting`, only a worker who was named absent can deliver.
    /// This one is counted as it is, and only has to hand its opening over.
    error NotNamed(address worker);

    /// @notice This worker's opening is on the chain already. There is nothing left to send.
    error AlreadyDelivered(address worker);

    /// @notice A number in the statement, such as a word of truths or of a ciphertext, is not below the order of
    /// BN254's scalar field. Send the number as the circuit gives it.
    error NotInField(uint256 value);

    /// @notice The verifier refused the proof. Prove again with the keys of the request's circuit, over the seats that
    /// `getSeats` shows now.
    error InvalidProof();

    /// @notice The call does not fit the circuit. Use `settleShards` and `deliverShards` if it is sharded,
    /// and `settle` and `deliver` if it is not.
    error WrongKindOfProof();

    /// @notice No complete sequence of shards proves this statement. Finish it with `IZktiShards.extend`.
    /// If `progress` shows no shard under this id, they were sent from another account or for another statement.
    error ShardsMissing(bytes32 sequenceId);

    /// @notice Too little gas is left to give the callback its `callbackGas`. Settle again with a higher gas limit.
    /// @param needed The gas that must be left when the callback starts.
    error TooLittleGas(uint256 needed);

    /// @notice Makes a request, and takes the reward and the fee from the caller, who becomes its requester.
    /// Send them along if they are in ether, or approve them first if they are in a token.
    /// @return requestId A hash of the chain, this contract, the caller, its nonce and the terms.
    function request(Terms calldata terms) external payable returns (bytes32 requestId);

    /// @notice The requester takes back a request that is not yet accepted. It can then `withdraw` the reward and fee.
    function cancel(bytes32 requestId) external;

    /// @notice The aggregator takes a request on, and pays a stake equal to the reward.
    /// Its latest encryption key becomes the one that this request's envelopes are for.
    function accept(bytes32 requestId) external payable;

    /// @notice In `Committing`, a worker pays the bond and stores its commitment.
    /// It should first check the circuit's id.
    /// @param commitment The salted Poseidon hash of its sheet: not 0, and below the order of BN254's scalar field.
    function commit(bytes32 requestId, uint256 commitment) external payable;

    /// @notice Stores 1 to 256 signed commitments, all or none. The caller pays the bonds, for the workers to keep.
    function commitSigned(bytes32 requestId, SignedCommitment[] calldata commitments) external payable;

    /// @notice In `Settling`, the aggregator names the workers whose openings it lacks, and sends a deposit for each.
    /// It can do so once. `Objecting` then lasts until all have delivered or `windows.objection` has passed,
    /// and a whole new `windows.settle` follows.
    /// @param workers 1 to 256 workers who committed. One who is listed twice costs one deposit.
    function nameAbsent(bytes32 requestId, address[] calldata workers) external payable;

    /// @notice Delivers a worker's opening on the chain, in `Objecting` if it was named absent, or in `Overdue`.
    /// Anyone may send it. If the worker was named, the sender gets the deposit at once.
    /// @param proof That the envelope holds a well-formed opening of the worker's commitment.
    function deliver(bytes32 requestId, address worker, Envelope calldata envelope, Proof calldata proof) external;

    /// @notice `deliver` for a sharded request, once the caller's sequence of delivery shards is complete.
    /// @param envelope Its ciphertext is the encrypted salt alone.
    function deliverShards(bytes32 requestId, address worker, Envelope calldata envelope) external;

    /// @notice In `Settling`, checks the proof, records the result and calls the requester back if it asked for that.
    /// It moves no funds. Anyone may send it, and the fee is the aggregator's all the same.
    /// @param ledger The workers' scores, four seats to a word, as `Ledger` describes. Priors in it are ignored.
    /// @param truthWords The truths, in as many words as `taskCount` needs.
    /// @param proof That these follow from the sheets of all who committed, less the absent.
    function settle(
        bytes32 requestId,
        uint256[] calldata ledger,
        uint256[] calldata truthWords,
        Proof calldata proof
    ) external;

    /// @notice `settle` for a sharded request, once the aggregator's sequence of inference shards is complete.
    function settleShards(bytes32 requestId, uint256[] calldata ledger) external;

    /// @notice Sends a worker its pay and bonds from 1 to 256 final requests. Anyone may call it.
    /// For the address 0x…dEaD, it burns the bonds of the absent. A request that owes nothing is passed over.
    function claim(bytes32[] calldata requestIds, address worker) external;

    /// @notice Sends `to` all that 1 to 256 final requests owe the caller, as worker, requester or aggregator.
    /// A request that owes nothing is passed over.
    function withdraw(bytes32[] calldata requestIds, address to) external;

    /// @notice What `withdraw` would pay the account now. Both are 0 until the request is final.
    /// @return amount In the request's token.
    /// @return deposits In wei: an aggregator's deposits for workers who never delivered.
    function owed(bytes32 requestId, address account) external view returns (uint256 amount, uint256 deposits);

    /// @notice A request's phase and deadline now. For an id that no request has, the phase is `Unknown`.
    function getStatus(bytes32 requestId) external view returns (Status memory);

    /// @notice The panel's seats, or those taken so far in an open request.
    function getSeats(bytes32 requestId) external view returns (Seat[] memory);

    /// @notice One worker's seat, or all zeros if it has none.
    function getSeat(bytes32 requestId, address worker) external view returns (Seat memory);

    /// @notice The result of a settled request. In any other phase, it reverts with `WrongPhase`.
    function getResult(bytes32 requestId) external view returns (Result memory);

    /// @notice The truth of a choice task in a request that is settled, public and not sharded.
    /// It does not check the quorum: see `Result.quorumMet`. Its errors are those of `getResult` and `Truths`.
    /// @param task Counted from 0.
    /// @return answered False if the task had fewer than `minAnswers` answers.
    /// @return class Counted from 0. It is also 0 for an unanswered task.
    function readClass(bytes32 requestId, uint256 task) external view returns (bool answered, uint8 class);

    /// @notice The truth of a numeric task in a request that is settled, public and not sharded.
    /// It does not check the quorum: see `Result.quorumMet`. Its errors are those of `getResult` and `Truths`.
    /// @param task Counted from 0.
    /// @return answered False if the task had fewer than `minAnswers` answers.
    /// @return value In the unit of the answers. It is 0 for an unanswered task.
    function readValue(bytes32 requestId, uint256 task) external view returns (bool answered, int256 value);

    /// @notice How many requests have been made, which is the `number` in the latest `Requested` log.
    function requestCount() external view returns (uint256);

    /// @notice The `IZktiShards` that this oracle deployed, and that the shards of its requests are sent to.
    function shards() external view returns (address);

    /// @notice Where this oracle looks up circuits, panels and encryption keys.
    function registry() external view returns (IZktiRegistry);
}

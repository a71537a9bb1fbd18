// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IZktiRegistry} from "./IZktiRegistry.sol";

/// @notice How long each phase lasts at most, in seconds: from 1 minute to 30 days.
/// A phase is open up to, and not at, its deadline.
struct Windows {
    uint32 accept;
    uint32 commit;
    uint32 settle;
    uint32 objection;
}

/// @param query Names the question for the workers. At most 256 bytes. Only logged.
/// @param parameters Whatever else the query needs. At most 16 KiB. Only logged.
/// @param minAnswers A task with fewer answers is unanswered.
/// @param tolerance For numeric tasks, τ = max(1, tolerance + |median| * toleranceBps / 10000). Else both are 0.
/// @param panel A registered panel, or 0 to let anyone answer until the circuit is full.
/// @param priors Empty, or one per seat to replace the panel's own.
/// @param quorum With fewer commitments, the request is cancelled.
/// @param token The ERC-20 that the reward, the fee, the stake and the bonds are in, or 0 for ether.
/// @param bond What a worker loses if it commits and never delivers. An open request needs one.
/// @param deposit The ether that the aggregator puts up for each worker it names absent.
/// @param callbackGas For the requester's `onZktiResult`, at most 2,000,000, or 0 for no callback.
/// @param resultKeyHash The Poseidon hash of a one-time result key, or 0 for a public result.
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

/// @notice The last three are final. `Overdue` is for open requests only: the aggregator has missed its
/// deadline, and workers have one objection window to prove their sheets and so share in its stake.
enum Phase {
    Unknown,
    Requested,
    Committing,
    Settling,
    Objecting,
    Overdue,
    Settled,
    Cancelled,
    Expired
}

/// @param deadline When the phase ends, or 0 if it is final.
/// @param keyIndex Which of the aggregator's encryption keys was frozen, once it has accepted.
struct Status {
    Phase phase;
    uint40 deadline;
    uint16 committed;
    uint32 keyIndex;
}

/// @notice A worker's place in a request. Its quality is agreement / (answered * 10000).
/// @param named The aggregator named it absent. It is left out unless it has `delivered` on-chain.
struct Seat {
    address worker;
    uint256 commitment;
    bool named;
    bool delivered;
    uint16 prior;
    uint16 answered;
    uint32 agreement;
}

/// @notice Read its truths with the `Truths` library.
/// @param workers How many workers' sheets it rests on.
/// @param truthRoot For a sharded request, the Merkle root of its words, and `truthWords` is empty. Else 0.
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

/// @param signature EIP-712 or ERC-1271, over `Commit(bytes32 requestId,address worker,uint256 commitment)`.
struct SignedCommitment {
    address worker;
    uint256 commitment;
    bytes signature;
}

/// @notice An opening, encrypted to the aggregator.
struct Envelope {
    uint256[2] ephemeralKey;
    uint256[] ciphertext;
}

/// @param points Groth16's A, B and C.
/// @param beta The circuit's own hash of the statement.
struct Proof {
    uint256[8] points;
    uint256 beta;
}

/// @title An oracle whose aggregator cannot cheat
/// @notice It has no owner. Safety assumes that the circuit's keys come from a ceremony with one honest
/// party, and that the token's balances change only by transfers. Liveness assumes that a worker who is
/// named absent can get a transaction mined within the objection window. Funds never depend on anyone
/// else acting: each request becomes final by the passing of time alone.
interface IZktiOracle {
    /// @param number Counts requests from 1, so that a reader can tell when a log is missing.
    event Requested(
        bytes32 indexed requestId,
        address indexed requester,
        address indexed aggregator,
        uint256 number,
        Terms terms
    );
    event Cancelled(bytes32 indexed requestId);
    event Accepted(bytes32 indexed requestId);
    event Committed(bytes32 indexed requestId, address indexed worker, uint256 commitment);
    event NamedAbsent(bytes32 indexed requestId, address indexed worker);
    event Delivered(bytes32 indexed requestId, address indexed worker, Envelope envelope);
    /// @notice Names the sequence whose logs hold a worker's sealed words, or the truths if `worker` is 0.
    event Published(bytes32 indexed requestId, address indexed worker, bytes32 sequenceId);
    event Settled(bytes32 indexed requestId, uint16 workers, bool quorumMet);
    event CallbackFailed(bytes32 indexed requestId);
    event Paid(bytes32 indexed requestId, address indexed account, uint256 amount, uint256 deposits);

    error WrongPhase(bytes32 requestId, Phase phase);
    error WrongCaller(address expected);
    error WrongValue(uint256 expected);
    error WrongLength(uint256 expected);
    error ZeroAddress();
    error InexactToken(address token);
    error NoEncryptionKey();
    error NotOnPanel(address worker);
    error AlreadyCommitted(address worker);
    error InvalidSignature(address worker);
    error NotCommitted(address worker);
    error AlreadyNamed();
    error NotNamed(address worker);
    error AlreadyDelivered(address worker);
    error NotInField(uint256 value);
    error InvalidProof();
    error WrongKindOfProof();
    error ShardsMissing(bytes32 sequenceId);
    error TooLittleGas(uint256 needed);

    /// @notice Escrows the reward and the fee.
    /// @return requestId A hash of the chain, this contract, the caller, its nonce and the terms.
    function request(Terms calldata terms) external payable returns (bytes32 requestId);

    /// @notice The requester takes back a request that is not yet accepted.
    function cancel(bytes32 requestId) external;

    /// @notice The aggregator locks a stake equal to the reward, and freezes its latest encryption key.
    function accept(bytes32 requestId) external payable;

    /// @notice A worker pays the bond and stores its commitment. It should first check the circuit's id.
    function commit(bytes32 requestId, uint256 commitment) external payable;

    /// @notice Stores 1 to 256 signed commitments, all or none. The caller pays the bonds, for the workers to keep.
    function commitSigned(bytes32 requestId, SignedCommitment[] calldata commitments) external payable;

    /// @notice The aggregator names, once, the workers whose openings it lacks, with a deposit for each.
    /// A whole objection window follows, and then a whole settle window.
    function nameAbsent(bytes32 requestId, address[] calldata workers) external payable;

    /// @notice Delivers a worker's opening on-chain. Anyone may relay it, and gets the deposit, if there is one.
    function deliver(bytes32 requestId, address worker, Envelope calldata envelope, Proof calldata proof) external;

    /// @notice `deliver` for a sharded request, once the caller's sequence of delivery shards is complete.
    /// @param envelope Its ciphertext is the sealed salt alone.
    function deliverShards(bytes32 requestId, address worker, Envelope calldata envelope) external;

    /// @notice Checks the proof and records the result. Anyone may relay it: the fee is the aggregator's.
    /// @param ledger The workers' scores, packed as the circuit packs them. Priors in it are ignored.
    function settle(
        bytes32 requestId,
        uint256[] calldata ledger,
        uint256[] calldata truthWords,
        Proof calldata proof
    ) external;

    /// @notice `settle` for a sharded request, once the aggregator's sequence of inference shards is complete.
    function settleShards(bytes32 requestId, uint256[] calldata ledger) external;

    /// @notice Sends a worker its pay and bonds from 1 to 256 final requests. Anyone may call it.
    /// For the address 0x…dEaD, it burns the bonds of the absent.
    function claim(bytes32[] calldata requestIds, address worker) external;

    /// @notice Sends `to` all that 1 to 256 final requests owe the caller, as worker, requester or aggregator.
    function withdraw(bytes32[] calldata requestIds, address to) external;

    /// @notice What `withdraw` would pay the account now. Both are 0 until the request is final.
    /// @return amount In the request's token.
    /// @return deposits In ether.
    function owed(bytes32 requestId, address account) external view returns (uint256 amount, uint256 deposits);

    function getStatus(bytes32 requestId) external view returns (Status memory);

    /// @notice The panel's seats, or those taken so far in an open request.
    function getSeats(bytes32 requestId) external view returns (Seat[] memory);

    /// @notice One worker's seat, or all zeros if it has none.
    function getSeat(bytes32 requestId, address worker) external view returns (Seat memory);

    function getResult(bytes32 requestId) external view returns (Result memory);

    /// @notice The truth of a choice task in a settled, public request.
    function readClass(bytes32 requestId, uint256 task) external view returns (bool answered, uint8 class);

    /// @notice The truth of a numeric task in a settled, public request.
    function readValue(bytes32 requestId, uint256 task) external view returns (bool answered, int256 value);

    function requestCount() external view returns (uint256);

    /// @notice Where shards are sent: an IZktiShards.
    function shards() external view returns (address);

    function registry() external view returns (IZktiRegistry);
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// @notice What a circuit is compiled from. A request may be smaller than its circuit.
/// @dev The registry cannot check that the verifiers were made from this shape.
/// @param algorithm 0 majority vote, 1 CRH, 2 CRH with the paper's weights, 3 ZenCrowd, 4 Dawid-Skene, 5 kappa.
/// Add 64 if a tie leaves a task unanswered. Add 32 to kappa if the first seat whose prior is 100 holds gold.
/// @param iterations How many times the algorithm works out the truths and then the workers' qualities.
/// @param tasks The most tasks in one proof: from 1 to as many as fit 256 words. `Truths` says how they are packed.
/// @param workers The most workers in a request, from 1 to 256.
/// @param classes How many classes a choice task has, from 2 to 16, or 0 for numeric tasks.
/// @param valueBits The width of a signed numeric answer, from 2 to 96 bits, or 0 for choice tasks.
/// @param sharded Whether the verifiers check shards of `tasks` tasks each, so that a request may have up to 65,535.
struct Shape {
    uint8 algorithm;
    uint8 iterations;
    uint16 tasks;
    uint16 workers;
    uint8 classes;
    uint8 valueBits;
    bool sharded;
}

/// @notice A registered shape, and the two `IVerifier` contracts that the registry deployed for it.
/// @param shape What the circuit was compiled from.
/// @param inferenceVerifier Checks the aggregator's proof of a result.
/// @param deliveryVerifier Checks a worker's proof that an envelope holds its opening.
struct Circuit {
    Shape shape;
    address inferenceVerifier;
    address deliveryVerifier;
}

/// @notice A worker on a panel.
/// @param worker The account that commits and is paid.
/// @param prior The worker's expected quality in basis points, from 100 to 9,900.
struct Member {
    address worker;
    uint16 prior;
}

/// @title Circuits, panels and aggregators' encryption keys
/// @notice Anyone may add an entry and nobody can change one. Being listed says nothing of trust:
/// a circuit is only as sound as the keys behind its id.
/// @dev A value outside its stated range is refused with `Limits.OutOfRange`, which names it.
interface IZktiRegistry {
    /// @notice A circuit was registered for the first time, and requests may now name it.
    event CircuitRegistered(bytes32 indexed circuitId, Circuit circuit);

    /// @notice A panel was registered, perhaps not for the first time. `getPanel` gives its members.
    event PanelRegistered(address indexed panel);

    /// @notice An aggregator added a key, which is for the requests that it accepts from now on.
    /// @param index Counts that aggregator's keys from 0.
    event EncryptionKeyAdded(address indexed aggregator, uint256 index, uint256[2] key);

    /// @notice This registry has no circuit with this id. Check the id and the chain, or call `registerCircuit`.
    error UnknownCircuit(bytes32 circuitId);

    /// @notice This registry has no panel at this address. Use an address that `registerPanel` gave.
    error UnknownPanel(address panel);

    /// @notice This worker's address is 0, or is not above the one before it. Sort the members, and list each once.
    error WorkersNotAscending(address worker);

    /// @notice The key is not a point of prime order on Baby Jubjub.
    /// Use a multiple of EIP-2494's base point, other than the identity.
    error InvalidEncryptionKey();

    /// @notice The aggregator has no key at this index. Use an index below its `encryptionKeyCount`.
    error UnknownEncryptionKey(address aggregator, uint256 index);

    /// @notice Registers a shape, and deploys its two verifiers. Doing so again changes nothing.
    /// @param inferenceCode The runtime code of the inference verifier, from 1 to 24,576 bytes.
    /// @param deliveryCode The runtime code of the delivery verifier, within the same limit.
    /// @return circuitId The hash of the shape and of both verifiers' code, the same on every chain.
    function registerCircuit(
        Shape calldata shape,
        bytes calldata inferenceCode,
        bytes calldata deliveryCode
    ) external returns (bytes32 circuitId);

    /// @notice Registers 1 to 256 workers, in ascending order of address, which is also their seat order.
    /// @return panel An address that depends only on this registry and the members.
    function registerPanel(Member[] calldata members) external returns (address panel);

    /// @notice Adds the public key that envelopes are encrypted to in the requests that the caller accepts from now on.
    /// A request that it has accepted already keeps the key that it had.
    /// @param key The x and y of a point of prime order on Baby Jubjub.
    function addEncryptionKey(uint256[2] calldata key) external;

    /// @notice A registered circuit. For any other id, it reverts with `UnknownCircuit`.
    function getCircuit(bytes32 circuitId) external view returns (Circuit memory);

    /// @notice A registered panel's members, in seat order. For any other address, it reverts with `UnknownPanel`.
    function getPanel(address panel) external view returns (Member[] memory);

    /// @notice How many keys an aggregator has added. It needs at least one to accept a request.
    function encryptionKeyCount(address aggregator) external view returns (uint256);

    /// @notice The x and y of one of an aggregator's keys.
    /// @param index Counted from 0. A request's `Status.keyIndex` says which key is its own.
    function getEncryptionKey(address aggregator, uint256 index) external view returns (uint256[2] memory);
}

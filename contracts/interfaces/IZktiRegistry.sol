// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// @notice What a circuit is compiled from. A request may be smaller than its circuit.
/// @param algorithm 0 majority vote, 1 CRH, 2 CRH with the paper's weights, 3 ZenCrowd, 4 Dawid-Skene.
/// @param classes 2 to 16, or 0 for numeric tasks.
/// @param valueBits The width of a signed numeric answer, 2 to 96, or 0 for choice tasks.
/// @param sharded The verifiers check shards of `tasks` tasks each, and a request may have up to 65,535.
struct Shape {
    uint8 algorithm;
    uint8 iterations;
    uint16 tasks;
    uint16 workers;
    uint8 classes;
    uint8 valueBits;
    bool sharded;
}

struct Circuit {
    Shape shape;
    address inferenceVerifier;
    address deliveryVerifier;
}

/// @param prior The worker's expected quality in basis points, 100 to 9900.
struct Member {
    address worker;
    uint16 prior;
}

/// @title Circuits, panels and aggregators' encryption keys
/// @notice Anyone may add an entry and nobody can change one. Being listed says nothing of trust:
/// a circuit is only as sound as the keys behind its id.
interface IZktiRegistry {
    event CircuitRegistered(bytes32 indexed circuitId, Circuit circuit);
    event PanelRegistered(address indexed panel);
    event EncryptionKeyAdded(address indexed aggregator, uint256 index, uint256[2] key);

    error UnknownCircuit(bytes32 circuitId);
    error UnknownPanel(address panel);
    error WorkersNotAscending(address worker);
    error InvalidEncryptionKey();
    error UnknownEncryptionKey(address aggregator, uint256 index);

    /// @notice Registers a shape, and deploys its two verifiers from their runtime code. Doing so again changes nothing.
    /// @return circuitId The hash of the shape and of both verifiers' code, the same on every chain.
    function registerCircuit(
        Shape calldata shape,
        bytes calldata inferenceCode,
        bytes calldata deliveryCode
    ) external returns (bytes32 circuitId);

    /// @notice Registers 1 to 256 workers, in ascending order of address, which is also their seat order.
    /// @return panel An address that depends only on this registry and the members.
    function registerPanel(Member[] calldata members) external returns (address panel);

    /// @notice Adds the Baby Jubjub key that the caller's next accepted requests will freeze.
    function addEncryptionKey(uint256[2] calldata key) external;

    function getCircuit(bytes32 circuitId) external view returns (Circuit memory);

    function getPanel(address panel) external view returns (Member[] memory);

    function encryptionKeyCount(address aggregator) external view returns (uint256);

    function getEncryptionKey(address aggregator, uint256 index) external view returns (uint256[2] memory);
}

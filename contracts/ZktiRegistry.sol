// SPDX-License-Identifier: GPL-3.0-only
pragma solidity ^0.8.24;

import {Circuit, IZktiRegistry, Member, Shape} from "./interfaces/IZktiRegistry.sol";
import {BabyJubjub} from "./libraries/BabyJubjub.sol";
import {Code} from "./libraries/Code.sol";
import {Limits} from "./libraries/Limits.sol";
import {Panels} from "./libraries/Panels.sol";

/// @notice See IZktiRegistry.
contract ZktiRegistry is IZktiRegistry {
    using Panels for bytes;

    mapping(bytes32 circuitId => Circuit) private _circuits;
    mapping(address panel => bool) private _isPanel;
    mapping(address aggregator => uint256[2][]) private _encryptionKeys;

    /// @inheritdoc IZktiRegistry
    function registerCircuit(
        Shape calldata shape,
        bytes calldata inferenceCode,
        bytes calldata deliveryCode
    ) external returns (bytes32 circuitId) {
        Limits.checkShape(shape);
        circuitId = keccak256(abi.encode(shape, keccak256(inferenceCode), keccak256(deliveryCode)));
        if (_circuits[circuitId].inferenceVerifier != address(0)) return circuitId;
        // A caller's own contract could show this code now, destroy itself and come back with other code.
        Circuit memory circuit = Circuit(shape, Code.deploy(inferenceCode), Code.deploy(deliveryCode));
        _circuits[circuitId] = circuit;
        emit CircuitRegistered(circuitId, circuit);
    }

    /// @inheritdoc IZktiRegistry
    function registerPanel(Member[] calldata members) external returns (address panel) {
        Limits.check("members", members.length, 1, Limits.MAX_WORKERS);
        address previous = address(0);
        for (uint256 i = 0; i < members.length; ++i) {
            if (members[i].worker <= previous) revert WorkersNotAscending(members[i].worker);
            Limits.checkPrior(members[i].prior);
            previous = members[i].worker;
        }
        panel = Panels.store(members);
        _isPanel[panel] = true;
        emit PanelRegistered(panel);
    }

    /// @inheritdoc IZktiRegistry
    function addEncryptionKey(uint256[2] calldata key) external {
        if (!BabyJubjub.isKey(key[0], key[1])) revert InvalidEncryptionKey();
        emit EncryptionKeyAdded(msg.sender, _encryptionKeys[msg.sender].length, key);
        _encryptionKeys[msg.sender].push(key);
    }

    /// @inheritdoc IZktiRegistry
    function getCircuit(bytes32 circuitId) external view returns (Circuit memory circuit) {
        circuit = _circuits[circuitId];
        if (circuit.inferenceVerifier == address(0)) revert UnknownCircuit(circuitId);
    }

    /// @inheritdoc IZktiRegistry
    function getPanel(address panel) external view returns (Member[] memory members) {
        if (!_isPanel[panel]) revert UnknownPanel(panel);
        bytes memory code = panel.code;
        members = new Member[](code.size());
        for (uint256 i = 0; i < members.length; ++i) (members[i].worker, members[i].prior) = code.memberAt(i);
    }

    /// @inheritdoc IZktiRegistry
    function encryptionKeyCount(address aggregator) external view returns (uint256) {
        return _encryptionKeys[aggregator].length;
    }

    /// @inheritdoc IZktiRegistry
    function getEncryptionKey(address aggregator, uint256 index) external view returns (uint256[2] memory) {
        if (index >= _encryptionKeys[aggregator].length) revert UnknownEncryptionKey(aggregator, index);
        return _encryptionKeys[aggregator][index];
    }
}

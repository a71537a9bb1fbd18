// SPDX-License-Identifier: GPL-3.0-only
pragma solidity ^0.8.24;

import {Member} from "../interfaces/IZktiRegistry.sol";
import {Code} from "./Code.sol";

/// @title Panels kept as contract code
/// @dev Code is read for one account access, where storage would take a slot per worker. It is a STOP
/// opcode and then 22 bytes per member: the address and the prior.
library Panels {
    uint256 private constant MEMBER_BYTES = 22;

    function store(Member[] calldata members) internal returns (address panel) {
        bytes memory code = hex"00";
        for (uint256 i = 0; i < members.length; ++i) {
            code = abi.encodePacked(code, members[i].worker, members[i].prior);
        }
        return Code.deploy(code);
    }

    function size(bytes memory code) internal pure returns (uint256) {
        return code.length / MEMBER_BYTES;
    }

    /// @dev Assumes seat < size(code).
    function memberAt(bytes memory code, uint256 seat) internal pure returns (address worker, uint16 prior) {
        // solhint-disable-next-line no-inline-assembly
        assembly ("memory-safe") {
            // The word that ends with this member: past the length word, the STOP and `seat + 1` members.
            let word := mload(add(add(code, 1), mul(add(seat, 1), MEMBER_BYTES)))
            worker := shr(96, shl(80, word))
            prior := and(word, 0xffff)
        }
    }

    /// @dev It copies one member at a time. A whole copy for each worker in a batch would grow memory, at a quadratic cost.
    function find(address panel, address worker) internal view returns (bool found, uint256 seat) {
        uint256 end = panel.code.length / MEMBER_BYTES;
        while (seat < end) {
            uint256 middle = (seat + end) >> 1;
            address member;
            // solhint-disable-next-line no-inline-assembly
            assembly ("memory-safe") {
                extcodecopy(panel, 0, add(1, mul(middle, MEMBER_BYTES)), 20)
                member := shr(96, mload(0))
            }
            if (member == worker) return (true, middle);
            if (member < worker) seat = middle + 1;
            else end = middle;
        }
    }
}

// SPDX-License-Identifier: GPL-3.0-only
pragma solidity ^0.8.24;

import {IZktiTicker, SignedTick} from "../interfaces/IZktiTicker.sol";
import {Panels} from "./Panels.sol";
import {Inference} from "./Statements.sol";

/// @title Puts a round's signed commitments into its statement
library Ticks {
    bytes32 private constant TYPEHASH = keccak256("Tick(uint32 round,uint256 commitment)");

    /// @notice Each signer must come later in the panel than the last, so none can be a stranger or count twice.
    /// @dev For each tick, this does what ECDSA.tryRecover, Panels.memberAt and Statements.tag do,
    /// in half their gas. It does not mind a mauled signature, since a seat counts once whatever its signature.
    /// @param panel The panel's code. Assumes that the statement has room for its seats.
    /// @param domain The ticker's domain separator under EIP-712.
    /// @return included The set of the signers' seats.
    function seatAll(
        Inference memory statement,
        SignedTick[] calldata ticks,
        bytes memory panel,
        bytes32 domain,
        uint256 round,
        bytes32 roundId
    ) internal view returns (uint256 included) {
        // Four buffers: the struct (3 words), the digest's input (3), the precompile's input (4) and the tag's (2).
        bytes32[12] memory work;
        (work[0], work[1]) = (TYPEHASH, bytes32(round));
        (work[3], work[4], work[10]) = (bytes32(uint256(0x1901)), domain, roundId);
        uint256 seats = Panels.size(panel);
        uint256 seated = 0;
        // The seat is the shift and 1 is the value, as meant.
        // slither-disable-start incorrect-shift
        // solhint-disable-next-line no-inline-assembly
        assembly ("memory-safe") {
            let commitments := add(mload(statement), shl(5, add(mload(add(statement, 64)), 1)))
            let tags := add(mload(statement), shl(5, add(mload(add(statement, 96)), 1)))
            for {
                let seat := 0
            } and(lt(seated, ticks.length), lt(seat, seats)) {
                seat := add(seat, 1)
            } {
                let tick := add(ticks.offset, mul(seated, 96))
                mstore(add(work, 64), calldataload(tick))
                mstore(add(work, 160), keccak256(work, 96))
                mstore(add(work, 192), keccak256(add(work, 126), 66))
                // The top bit of vs is v - 27.
                mstore(add(work, 224), add(27, shr(255, calldataload(add(tick, 64)))))
                mstore(add(work, 256), calldataload(add(tick, 32)))
                mstore(add(work, 288), shr(1, shl(1, calldataload(add(tick, 64)))))
                // A bad signature leaves address 0, which is on no panel.
                mstore(add(work, 352), 0)
                pop(staticcall(gas(), 1, add(work, 192), 128, add(work, 352), 32))

                // A member takes 22 bytes, after the length word and the STOP.
                for {} lt(seat, seats) {
                    seat := add(seat, 1)
                } {
                    if eq(shr(96, mload(add(add(panel, 33), mul(seat, 22)))), mload(add(work, 352))) {
                        mstore(add(commitments, shl(5, seat)), calldataload(tick))
                        mstore(add(tags, shl(5, seat)), shr(8, keccak256(add(work, 320), 64)))
                        included := or(included, shl(seat, 1))
                        seated := add(seated, 1)
                        break
                    }
                }
            }
        }
        // slither-disable-end incorrect-shift
        if (seated != ticks.length) revert IZktiTicker.UnexpectedSigner(seated);
    }
}

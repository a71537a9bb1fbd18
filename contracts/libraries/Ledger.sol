// SPDX-License-Identifier: GPL-3.0-only
pragma solidity ^0.8.24;

import {ONE} from "./Limits.sol";

/// @title Priors and scores, packed as in circuits/gadgets/ledger.circom
/// @dev Four seats to a word, each in 62 bits: the prior (14), the tasks answered (16) and the agreement (32).
library Ledger {
    uint16 internal constant DEFAULT_PRIOR = 8000;
    uint256 internal constant AGREEMENT_AT = 30;
    uint256 internal constant LANES = 1 | (1 << 62) | (1 << 124) | (1 << 186);
    uint256 private constant SCORE_MASK = LANES * ((1 << 62) - (1 << 14));

    function wordsUp(uint256 seats) internal pure returns (uint256) {
        return (seats + 3) / 4;
    }

    /// @notice A word with no scores. Seats beyond `priors` have the default, up to the circuit's capacity.
    function blankWord(uint16[] memory priors, uint256 capacity, uint256 index) internal pure returns (uint256 word) {
        for (uint256 seat = 4 * index; seat < 4 * index + 4 && seat < capacity; ++seat) {
            word |= uint256(seat < priors.length ? priors[seat] : DEFAULT_PRIOR) << (62 * (seat % 4));
        }
    }

    function withScores(uint256 blank, uint256 scores) internal pure returns (uint256) {
        return blank | (scores & SCORE_MASK);
    }

    function withoutScores(uint256 word) internal pure returns (uint256) {
        return word & ~SCORE_MASK;
    }

    function entry(uint256 word, uint256 seat) internal pure returns (uint16 prior, uint16 answered, uint32 agreement) {
        // At most 62 * 3.
        unchecked {
            uint256 lane = word >> (62 * (seat % 4));
            return (uint16(lane & 0x3fff), uint16(lane >> 14), uint32(lane >> AGREEMENT_AT));
        }
    }

    /// @notice Sums over the lowest `lanes` seats of a word.
    /// @return credit The agreement above chance, scaled by the number of classes to stay whole.
    function totals(
        uint256 word,
        uint256 lanes,
        uint256 classes
    ) internal pure returns (uint256 credit, uint256 answered) {
        (uint256 scale, uint256 chance) = classes == 0 ? (1, 0) : (classes, ONE);
        // No factor is over 32 bits wide, and a difference is taken only when it is positive.
        unchecked {
            for (; lanes > 0; --lanes) {
                uint256 tasks = uint16(word >> 14);
                uint256 agreement = scale * uint32(word >> AGREEMENT_AT);
                if (agreement > tasks * chance) credit += agreement - tasks * chance;
                answered += tasks;
                word >>= 62;
            }
        }
    }

    function creditOf(uint256 word, uint256 seat, uint256 classes) internal pure returns (uint256, uint256) {
        return totals(word >> (62 * (seat % 4)), 1, classes);
    }
}

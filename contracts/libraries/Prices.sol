// SPDX-License-Identifier: GPL-3.0-only
pragma solidity ^0.8.24;

import {SignedMath} from "@openzeppelin/contracts/utils/math/SignedMath.sol";
import {Price} from "../interfaces/IZktiTicker.sol";
import {ONE} from "./Limits.sol";

/// @dev A ticker's prices, by index.
struct Board {
    uint256[64] values; // the latest in the low half and the previous in the high half: 96 bits of value, 32 of time
    uint32[64] misses; // the publications that left it unanswered, from which its id follows with no steady write
}

/// @dev The terms that say how a round's prices are packed, and when they are due.
struct PriceRules {
    uint256 count; // of prices
    uint256 valueBits; // as in the circuit's shape
    uint256 heartbeat; // as in `Timing`
    uint256 maxAge; // as in `Timing`
    uint256 deviationBps; // as in `TickerTerms`
}

/// @title The two latest values of each of a ticker's prices
library Prices {
    /// @notice Stores a round's answered prices. Assumes that there are enough words, and a time of 32 bits.
    /// @param words Packed as `Truths` describes. Its general reader would cost a round 1,000 gas more for each price.
    /// @return isDue Whether any of them is new, a heartbeat old, or moved by the deviation.
    /// @return dropsAPrice Whether one is unanswered that has not yet missed its heartbeat.
    function store(
        Board storage board,
        PriceRules memory rules,
        uint256[] calldata words,
        uint256 askedAt
    ) internal returns (bool isDue, bool dropsAPrice) {
        // No value here is over 128 bits wide.
        unchecked {
            (uint256 count, uint256 bits) = (rules.count, rules.valueBits + 1);
            (uint256 perWord, uint256 word) = (252 / bits, 0);
            for (uint256 i = 0; i < count; ++i) {
                word = i % perWord == 0 ? words[i / perWord] : word >> bits;
                uint256 code = word & ((1 << bits) - 1);
                uint256 kept = board.values[i];
                if (code == 0) {
                    ++board.misses[i];
                    if (kept != 0 && askedAt < uint32(kept >> 96) + rules.heartbeat + rules.maxAge) dropsAPrice = true;
                    continue;
                }
                int256 answer = int256(code - (3 << (bits - 2)));
                board.values[i] = (kept << 128) | (askedAt << 96) | uint96(uint256(answer));
                if (isDue) continue;

                (int256 last, uint256 lastAt) = (int96(uint96(kept)), uint32(kept >> 96));
                uint256 distance = SignedMath.abs(answer - last);
                bool hasMoved = distance * ONE >= SignedMath.abs(last) * rules.deviationBps;
                isDue =
                    lastAt == 0 ||
                    askedAt >= lastAt + rules.heartbeat ||
                    (hasMoved && distance * rules.deviationBps != 0);
            }
        }
    }

    function read(Board storage board, uint256 index) internal view returns (Price memory) {
        uint256 kept = board.values[index];
        return Price(int96(uint96(kept)), uint32(kept >> 96), int96(uint96(kept >> 128)), uint32(kept >> 224));
    }
}

// SPDX-License-Identifier: GPL-3.0-only
pragma solidity ^0.8.24;

/// @title How a source's record carries over from one round to the next
library Priors {
    /// @dev A source's record moves its prior only within this band, in basis points. That bounds how much more weight
    /// one source can earn than another.
    uint256 private constant MIN_PRIOR = 7000;
    uint256 private constant MAX_PRIOR = 8500;

    /// @notice The nearest prior within the band.
    function clamp(uint256 prior) internal pure returns (uint256) {
        if (prior > MAX_PRIOR) return MAX_PRIOR;
        return prior < MIN_PRIOR ? MIN_PRIOR : prior;
    }

    /// @notice A quarter of the way from the prior to a round's quality. Assumes that neither is over 32 bits wide.
    function next(uint256 prior, uint256 quality) internal pure returns (uint256) {
        unchecked {
            return clamp((3 * prior + quality) / 4);
        }
    }
}

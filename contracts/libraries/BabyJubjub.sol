// SPDX-License-Identifier: GPL-3.0-only
pragma solidity ^0.8.24;

import {FIELD} from "./Limits.sol";

/// @title Key validation on the curve a·x² + y² = 1 + d·x²·y² of EIP-2494
library BabyJubjub {
    uint256 private constant A = 168700;
    uint256 private constant D = 168696;
    uint256 private constant ORDER = 2736030358979909402780800718157159386076813972158567259200215660948447373041;

    /// @notice Whether the point generates the subgroup of prime order. Under any other key, an envelope
    /// could be read by all, or could not be proved at all.
    function isKey(uint256 x, uint256 y) internal pure returns (bool) {
        if (x == 0 || x >= FIELD || y >= FIELD) return false;
        uint256 xx = _mul(x, x);
        uint256 yy = _mul(y, y);
        if (addmod(_mul(A, xx), yy, FIELD) != addmod(1, _mul(D, _mul(xx, yy)), FIELD)) return false;

        uint256[3] memory point = [x, y, 1];
        uint256[3] memory sum = [uint256(0), 1, 1];
        for (uint256 rest = ORDER; rest != 0; rest >>= 1) {
            if (rest & 1 == 1) sum = _add(sum, point);
            point = _add(point, point);
        }
        return sum[0] == 0 && sum[1] == sum[2];
    }

    /// @dev In projective coordinates. The formula is complete on this curve, so it doubles too.
    function _add(uint256[3] memory p, uint256[3] memory q) private pure returns (uint256[3] memory) {
        uint256 z = _mul(p[2], q[2]);
        uint256 xx = _mul(p[0], q[0]);
        uint256 yy = _mul(p[1], q[1]);
        uint256 twist = _mul(D, _mul(xx, yy));
        uint256 minus = addmod(_mul(z, z), FIELD - twist, FIELD);
        uint256 plus = addmod(_mul(z, z), twist, FIELD);
        return
            [
                _mul(_mul(z, minus), addmod(_mul(p[0], q[1]), _mul(p[1], q[0]), FIELD)),
                _mul(_mul(z, plus), addmod(yy, FIELD - _mul(A, xx), FIELD)),
                _mul(minus, plus)
            ];
    }

    function _mul(uint256 a, uint256 b) private pure returns (uint256) {
        return mulmod(a, b, FIELD);
    }
}

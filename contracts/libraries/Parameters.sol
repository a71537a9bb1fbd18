// SPDX-License-Identifier: GPL-3.0-only
pragma solidity ^0.8.24;

import {Bytes} from "@openzeppelin/contracts/utils/Bytes.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {SignedMath} from "@openzeppelin/contracts/utils/math/SignedMath.sol";
import {Strings} from "@openzeppelin/contracts/utils/Strings.sol";

/// @title The scale that a request's parameters ask for
/// @dev Workers read the parameters as JSON, and scale their answers by its "decimals". This finds the same member as
/// they do: the last of that name in the outer object. It skips every other value, and does not check those.
library Parameters {
    using Bytes for bytes;

    /// @dev A number with more characters, or a larger exponent, is taken for a mismatch. So nothing overflows.
    uint256 private constant MAX_NUMBER = 32;

    bytes1 private constant QUOTE = 0x22;

    /// @notice The parameters ask the sources for another scale, so every price would be off by a power of ten.
    /// Give the same whole number in both places.
    /// @param stated The value of "decimals" in the parameters, as it is written there.
    error DecimalsMismatch(uint8 decimals, string stated);

    /// @notice The parameters, made to ask for these decimals. It reverts if they ask for others.
    /// If they state none, each worker would use its own setting, so the member is added.
    /// Parameters that are neither empty nor a JSON object are for other kinds of worker, and stay as they are.
    function withDecimals(bytes memory json, uint8 decimals) internal pure returns (bytes memory) {
        if (json.length == 0) json = "{}";
        (bool isObject, uint256 closing, bytes memory stated) = _scan(json);
        if (!isObject) return json;
        if (stated.length != 0) {
            if (!_isNumber(stated, decimals)) revert DecimalsMismatch(decimals, string(stated));
            return json;
        }
        // Only an empty object has no colon.
        bytes memory comma = json.indexOf(":") < closing ? bytes(",") : bytes("");
        return
            abi.encodePacked(
                json.slice(0, closing),
                comma,
                QUOTE,
                "decimals",
                QUOTE,
                ":",
                Strings.toString(decimals),
                "}"
            );
    }

    /// @dev Goes through the members of the outer object.
    /// @return isObject Whether the text is one object, with only white space around it.
    /// @return cursor Where its closing brace is.
    /// @return stated The value of its last "decimals", or nothing.
    function _scan(bytes memory json) private pure returns (bool isObject, uint256 cursor, bytes memory stated) {
        cursor = _afterSpace(json, 0);
        if (_at(json, cursor) != "{") return (false, 0, "");
        cursor = _afterSpace(json, cursor + 1);
        while (_at(json, cursor) == QUOTE) {
            uint256 colon = _afterSpace(json, _afterString(json, cursor));
            if (_at(json, colon) != ":") return (false, 0, "");
            uint256 start = _afterSpace(json, colon + 1);
            uint256 end = _afterValue(json, start);
            if (_isDecimalsKey(json, cursor + 1)) stated = json.slice(start, end);
            cursor = _afterSpace(json, end);
            if (_at(json, cursor) == ",") cursor = _afterSpace(json, cursor + 1);
        }
        isObject = _at(json, cursor) == "}" && _afterSpace(json, cursor + 1) == json.length;
    }

    /// @dev A value ends at the first comma, brace or space that is outside its own strings and brackets.
    function _afterValue(bytes memory json, uint256 i) private pure returns (uint256) {
        uint256 depth = 0;
        while (i < json.length) {
            bytes1 char = json[i];
            bool closes = char == "}" || char == "]";
            if (depth == 0 && (closes || char == "," || _isSpace(char))) break;
            if (closes) --depth;
            if (char == "{" || char == "[") ++depth;
            i = char == QUOTE ? _afterString(json, i) : i + 1;
        }
        return i;
    }

    /// @dev From an opening quote to just after the closing one.
    function _afterString(bytes memory json, uint256 i) private pure returns (uint256) {
        for (++i; i < json.length && json[i] != QUOTE; ++i) if (json[i] == "\\") ++i;
        return i + 1;
    }

    /// @dev Whether the key that starts here is "decimals". Any of its letters may be an escape, such as \u0064.
    function _isDecimalsKey(bytes memory json, uint256 i) private pure returns (bool) {
        bytes8 name = "decimals";
        for (uint256 letter = 0; letter < name.length; ++letter) {
            uint256 code = uint8(_at(json, i++));
            if (bytes2(json.slice(i - 1, i + 1)) == "\\u") {
                // slither-disable-next-line unused-return
                (, code) = Strings.tryParseHexUint(string(json.slice(i + 1, i + 5)));
                i += 5;
            }
            if (code != uint8(name[letter])) return false;
        }
        return _at(json, i) == QUOTE;
    }

    /// @dev Whether the text is exactly this number, in any form: 8, 8.0 and 0.8e1 are the same.
    function _isNumber(bytes memory text, uint8 expected) private pure returns (bool) {
        if (text.length > MAX_NUMBER) return false;
        uint256 e = Math.min(Math.min(text.indexOf("e"), text.indexOf("E")), text.length);
        uint256 point = Math.min(text.indexOf("."), e);
        bytes memory fraction = text.slice(point + 1, e);
        (bool hasDigits, int256 digits) = Strings.tryParseInt(string(bytes.concat(text.slice(0, point), fraction)));
        (bool hasPower, int256 power) = Strings.tryParseInt(string(text.slice(e + 1)));
        power -= int256(fraction.length);
        if (!hasDigits || !hasPower || digits < 0 || SignedMath.abs(power) > MAX_NUMBER) return false;
        if (power < 0) return uint256(digits) == expected * 10 ** uint256(-power);
        return uint256(digits) * 10 ** uint256(power) == expected;
    }

    /// @dev The first place from `i` on that is not white space.
    function _afterSpace(bytes memory json, uint256 i) private pure returns (uint256) {
        while (_isSpace(_at(json, i))) ++i;
        return i;
    }

    /// @dev JSON's four kinds of white space.
    function _isSpace(bytes1 char) private pure returns (bool) {
        return char == " " || char == "\n" || char == "\r" || char == "\t";
    }

    /// @dev The byte at `i`, or 0 beyond the end.
    function _at(bytes memory json, uint256 i) private pure returns (bytes1) {
        return i < json.length ? json[i] : bytes1(0);
    }
}

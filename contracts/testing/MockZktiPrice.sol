// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {Price} from "../interfaces/IZktiTicker.sol";
import {PriceBase} from "../PriceBase.sol";

/// @title One price of a ticker, for tests only
/// @notice Anyone can set it. It is read through the same code as a real price.
contract MockZktiPrice is PriceBase {
    /// @notice The price's name.
    string public description;

    Price private _values;
    uint80 private _latest;

    constructor(string memory name, uint8 decimals_) PriceBase(decimals_) {
        description = name;
    }

    /// @notice Publishes a value, as of now.
    /// @param answer The price, times 10^decimals.
    function set(int96 answer) external {
        _values = Price(answer, uint32(block.timestamp), _values.answer, _values.updatedAt);
        ++_latest;
    }

    /// @inheritdoc PriceBase
    function _price() internal view override returns (Price memory, uint80) {
        return (_values, _latest);
    }
}

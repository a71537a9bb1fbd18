// SPDX-License-Identifier: GPL-3.0-only
pragma solidity ^0.8.24;

import {Clones} from "@openzeppelin/contracts/proxy/Clones.sol";
import {Bytes} from "@openzeppelin/contracts/utils/Bytes.sol";
import {IZktiTicker, Price} from "./interfaces/IZktiTicker.sol";
import {PriceBase} from "./PriceBase.sol";

/// @title One price of a ticker, with Chainlink's AggregatorV2V3Interface
/// @notice It gives the latest value and the one before. Older values are only in the ticker's events, and this
/// address emits none.
/// @dev A ticker deploys this once, and a clone of it for each price. A clone's code ends with the price's index,
/// in one byte, and its name.
contract ZktiPrice is PriceBase {
    /// @notice The ticker that keeps the price.
    IZktiTicker public immutable ticker = IZktiTicker(msg.sender);

    address private immutable template = address(this);

    /// @notice This address is the code that all prices share. Use one from the ticker's `feeds`.
    error NotAPrice();

    constructor(uint8 decimals_) PriceBase(decimals_) {}

    /// @notice The price's name, such as "ETH/USD".
    function description() external view returns (string memory) {
        return string(Bytes.slice(_label(), 1));
    }

    /// @inheritdoc PriceBase
    function _price() internal view override returns (Price memory price, uint80 id) {
        (price, id) = ticker.getPrice(uint8(_label()[0]));
    }

    function _label() private view returns (bytes memory) {
        if (address(this) == template) revert NotAPrice();
        return Clones.fetchCloneArgs(address(this));
    }
}

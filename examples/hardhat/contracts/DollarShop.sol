// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {AggregatorV2V3Interface} from "zkti-oracle/contracts/interfaces/AggregatorV2V3Interface.sol";

/// @title Quotes dollars in ether, by one price of a ticker
contract DollarShop {
    /// @dev A ticker's heartbeat and its maxAge, with some to spare.
    uint256 private constant MAX_AGE = 70 minutes;

    AggregatorV2V3Interface private immutable ethUsd;

    error NoUsablePrice();

    /// @param ethUsd_ A price with 8 decimals.
    constructor(AggregatorV2V3Interface ethUsd_) {
        ethUsd = ethUsd_;
    }

    function weiFor(uint256 dollars) external view returns (uint256) {
        (, int256 price, , uint256 updatedAt, ) = ethUsd.latestRoundData();
        if (price <= 0 || block.timestamp > updatedAt + MAX_AGE) revert NoUsablePrice();
        return (dollars * 1e8 * 1 ether) / uint256(price);
    }
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {AggregatorV2V3Interface} from "./interfaces/AggregatorV2V3Interface.sol";
import {Price} from "./interfaces/IZktiTicker.sol";

// Ids and times are compared exactly, and 0 means none.
// slither-disable-start incorrect-equality

/// @title Chainlink's interface over a price's latest value and the one before
/// @notice Ids count the price's values from 1, with no gaps.
abstract contract PriceBase is AggregatorV2V3Interface {
    /// @inheritdoc AggregatorV2V3Interface
    uint8 public immutable decimals;

    /// @notice No value with this id is kept. Ask for `latestRound`, or for the one before.
    /// If `latestRoundData` raises it, there is no price yet: wait for a round to give one.
    error NoSuchRound(uint80 roundId);

    constructor(uint8 decimals_) {
        decimals = decimals_;
    }

    /// @inheritdoc AggregatorV2V3Interface
    function getRoundData(
        uint80 id
    )
        external
        view
        returns (uint80 roundId, int256 answer, uint256 startedAt, uint256 updatedAt, uint80 answeredInRound)
    {
        (answer, updatedAt) = _value(id);
        if (updatedAt == 0) revert NoSuchRound(id);
        return (id, answer, updatedAt, updatedAt, id);
    }

    /// @inheritdoc AggregatorV2V3Interface
    function latestRoundData()
        external
        view
        returns (uint80 roundId, int256 answer, uint256 startedAt, uint256 updatedAt, uint80 answeredInRound)
    {
        (Price memory price, uint80 id) = _price();
        if (id == 0) revert NoSuchRound(id);
        return (id, price.answer, price.updatedAt, price.updatedAt, id);
    }

    /// @inheritdoc AggregatorV2V3Interface
    function latestRound() external view returns (uint256 id) {
        (, id) = _price();
    }

    /// @inheritdoc AggregatorV2V3Interface
    function latestAnswer() external view returns (int256) {
        (Price memory price, ) = _price();
        return price.answer;
    }

    /// @inheritdoc AggregatorV2V3Interface
    function latestTimestamp() external view returns (uint256) {
        (Price memory price, ) = _price();
        return price.updatedAt;
    }

    /// @inheritdoc AggregatorV2V3Interface
    function getAnswer(uint256 id) external view returns (int256 answer) {
        (answer, ) = _value(id);
    }

    /// @inheritdoc AggregatorV2V3Interface
    function getTimestamp(uint256 id) external view returns (uint256 updatedAt) {
        (, updatedAt) = _value(id);
    }

    /// @inheritdoc AggregatorV2V3Interface
    function version() external pure returns (uint256) {
        return 1;
    }

    /// @notice The two values, and the id of the later one.
    function _price() internal view virtual returns (Price memory price, uint80 id);

    function _value(uint256 id) private view returns (int256 answer, uint256 updatedAt) {
        (Price memory price, uint80 latest) = _price();
        if (id == latest) return (price.answer, price.updatedAt);
        if (id < latest && id + 1 == latest) return (price.previousAnswer, price.previousUpdatedAt);
    }
}
// slither-disable-end incorrect-equality

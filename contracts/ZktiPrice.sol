// SPDX-License-Identifier: GPL-3.0-only
pragma solidity ^0.8.24;

import {Clones} from "@openzeppelin/contracts/proxy/Clones.sol";
import {Bytes} from "@openzeppelin/contracts/utils/Bytes.sol";
import {IZktiTicker, Price} from "./interfaces/IZktiTicker.sol";

/// @title One price of a ticker, with Chainlink's AggregatorV2V3Interface
/// @notice It gives the latest value and the one before. Older values are only in the ticker's events, and this
/// address emits none. Ids count this price's values from 1, with no gaps.
/// @dev A ticker deploys this once, and a clone of it for each price. A clone's code ends with the price's index,
/// in one byte, and its name.
contract ZktiPrice {
    /// @notice The ticker that keeps the price.
    IZktiTicker public immutable ticker = IZktiTicker(msg.sender);

    /// @notice How many decimal places the price has.
    uint8 public immutable decimals;

    address private immutable template = address(this);

    /// @notice No value with this id is kept. Ask for `latestRound`, or for the one before.
    /// If `latestRoundData` raises it, there is no price yet: wait for a round to give one.
    error NoSuchRound(uint80 roundId);

    /// @notice This address is the code that all prices share. Use one from the ticker's `feeds`.
    error NotAPrice();

    constructor(uint8 decimals_) {
        decimals = decimals_;
    }

    /// @notice The latest value or the one before it, by its id.
    /// @return roundId The same as `id`.
    /// @return answer The price, times 10^decimals.
    /// @return startedAt When the sources were asked, in Unix seconds.
    /// @return updatedAt The same as `startedAt`, so that a delayed round cannot make an old price look fresh.
    /// @return answeredInRound The same as `id`.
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

    /// @notice `getRoundData` for the latest value, however old that is. Before the first, it reverts with `NoSuchRound`.
    function latestRoundData()
        external
        view
        returns (uint80 roundId, int256 answer, uint256 startedAt, uint256 updatedAt, uint80 answeredInRound)
    {
        (Price memory price, uint80 id) = _price();
        if (id == 0) revert NoSuchRound(id);
        return (id, price.answer, price.updatedAt, price.updatedAt, id);
    }

    /// @notice The id of the latest value, or 0 before the first.
    function latestRound() external view returns (uint256 id) {
        (, id) = _price();
    }

    /// @notice The latest value, times 10^decimals, however old it is. It is 0 before the first.
    function latestAnswer() external view returns (int256) {
        (Price memory price, ) = _price();
        return price.answer;
    }

    /// @notice When the sources were asked for the latest value, in Unix seconds. It is 0 before the first.
    function latestTimestamp() external view returns (uint256) {
        (Price memory price, ) = _price();
        return price.updatedAt;
    }

    /// @notice One value, times 10^decimals. As in Chainlink's feeds, it is 0 if none with this id is kept.
    function getAnswer(uint256 id) external view returns (int256 answer) {
        (answer, ) = _value(id);
    }

    /// @notice When one value's sources were asked, in Unix seconds, or 0 if none with this id is kept.
    function getTimestamp(uint256 id) external view returns (uint256 updatedAt) {
        (, updatedAt) = _value(id);
    }

    /// @notice The price's name, such as "ETH/USD".
    function description() external view returns (string memory) {
        return string(Bytes.slice(_label(), 1));
    }

    /// @notice Always 1. Chainlink's interface asks for it.
    function version() external pure returns (uint256) {
        return 1;
    }

    function _value(uint256 id) private view returns (int256 answer, uint256 updatedAt) {
        (Price memory price, uint80 latest) = _price();
        if (id == latest) return (price.answer, price.updatedAt);
        if (id < latest && id + 1 == latest) return (price.previousAnswer, price.previousUpdatedAt);
    }

    function _price() private view returns (Price memory price, uint80 id) {
        (price, id) = ticker.getPrice(uint8(_label()[0]));
    }

    function _label() private view returns (bytes memory) {
        if (address(this) == template) revert NotAPrice();
        return Clones.fetchCloneArgs(address(this));
    }
}

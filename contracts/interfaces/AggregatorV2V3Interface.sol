// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// @title The calls that read a Chainlink price
/// @notice A ticker's prices and `ZktiPriceFeed` answer them, so a contract that reads one can read the others.
/// Check `updatedAt`, since a price stays readable however old it is.
// solhint-disable-next-line interface-starts-with-i
interface AggregatorV2V3Interface {
    /// @notice How many decimal places the price has.
    function decimals() external view returns (uint8);

    /// @notice The price's name, such as "ETH/USD".
    function description() external view returns (string memory);

    /// @notice Always 1 here.
    function version() external view returns (uint256);

    /// @notice One value, by its id. It reverts if none with this id is kept.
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
        returns (uint80 roundId, int256 answer, uint256 startedAt, uint256 updatedAt, uint80 answeredInRound);

    /// @notice `getRoundData` for the latest value, however old that is. Before the first, it reverts.
    function latestRoundData()
        external
        view
        returns (uint80 roundId, int256 answer, uint256 startedAt, uint256 updatedAt, uint80 answeredInRound);

    /// @notice The id of the latest value, or 0 before the first.
    function latestRound() external view returns (uint256 id);

    /// @notice The latest value, times 10^decimals, however old it is. It is 0 before the first.
    function latestAnswer() external view returns (int256);

    /// @notice When the sources were asked for the latest value, in Unix seconds. It is 0 before the first.
    function latestTimestamp() external view returns (uint256);

    /// @notice One value, times 10^decimals, or 0 if none with this id is kept.
    function getAnswer(uint256 id) external view returns (int256 answer);

    /// @notice When one value's sources were asked, in Unix seconds, or 0 if none with this id is kept.
    function getTimestamp(uint256 id) external view returns (uint256 updatedAt);
}

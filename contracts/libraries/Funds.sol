// SPDX-License-Identifier: GPL-3.0-only
pragma solidity ^0.8.24;

import {IERC20, SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";
import {Address} from "@openzeppelin/contracts/utils/Address.sol";
import {IZktiOracle} from "../interfaces/IZktiOracle.sol";

/// @title Moves ether and tokens alike
library Funds {
    address internal constant ETHER = address(0);

    /// @notice Takes exactly this amount from the caller. Call it once per call, under a reentrancy guard.
    // Its callers are payable.
    // slither-disable-next-line msg-value-in-nonpayable
    function collect(address token, uint256 amount) internal {
        uint256 value = token == ETHER ? amount : 0;
        if (msg.value != value) revert IZktiOracle.WrongValue(value);
        if (token == ETHER || amount == 0) return;

        uint256 expected = IERC20(token).balanceOf(address(this)) + amount;
        SafeERC20.safeTransferFrom(IERC20(token), msg.sender, address(this), amount);
        if (IERC20(token).balanceOf(address(this)) != expected) revert IZktiOracle.InexactToken(token);
    }

    function held(address token) internal view returns (uint256) {
        return token == ETHER ? address(this).balance : IERC20(token).balanceOf(address(this));
    }

    function pay(address token, address to, uint256 amount) internal {
        if (amount == 0) return;
        if (token == ETHER) Address.sendValue(payable(to), amount);
        else SafeERC20.safeTransfer(IERC20(token), to, amount);
    }
}

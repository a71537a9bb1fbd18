// SPDX-License-Identifier: GPL-3.0-only
pragma solidity ^0.8.24;

import {Create2} from "@openzeppelin/contracts/utils/Create2.sol";
import {Limits} from "./Limits.sol";

/// @title Puts code on the chain, with no constructor of anyone else's
library Code {
    /// @dev EIP-170.
    uint256 private constant MAX_BYTES = 24_576;

    /// @return account Holds exactly this code. Its address depends only on this contract and the code.
    function deploy(bytes memory code) internal returns (address account) {
        Limits.check("code", code.length, 1, MAX_BYTES);
        // PUSH2 length, DUP1, PUSH1 10, PUSH0, CODECOPY, PUSH0, RETURN: deploys what follows these 10 bytes.
        bytes memory creation = abi.encodePacked(hex"61", uint16(code.length), hex"80600a5f395ff3", code);
        account = Create2.computeAddress(0, keccak256(creation));
        if (account.code.length == 0) account = Create2.deploy(0, 0, creation);
    }
}

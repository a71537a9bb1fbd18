// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {MockZktiPrice} from "zkti-oracle/contracts/testing/MockZktiPrice.sol";
import {DollarShop} from "../contracts/DollarShop.sol";
import {VM} from "./Vm.sol";

contract DollarShopTest {
    MockZktiPrice private price = new MockZktiPrice("ETH/USD", 8);
    DollarShop private shop = new DollarShop(price);

    function testFollowsThePrice() external {
        price.set(1500e8);
        assert(shop.weiFor(3000) == 2 ether);
    }

    function testRefusesAStalePrice() external {
        price.set(1500e8);
        VM.warp(block.timestamp + 2 hours);
        VM.expectRevert(DollarShop.NoUsablePrice.selector);
        shop.weiFor(3000);
    }
}

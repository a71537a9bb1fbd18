version: 1
query: price
prices: [ETH/USD, BTC/USD]
# Hardhat's accounts 2 and 1.
sources: ["0x3C44CdDdB6a900fa2b585dd299e03d12FA4293BC"]
aggregators: ["0x70997970C51812dc3A010C7d01b50e0d17dc79C8"]
heartbeat: 1m
deviation: 0.5%
interval: 5s
pay: { rewardPerSource: 0.0001 ether, feePerSource: 0.001 ether }

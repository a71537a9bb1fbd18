// The rehearsal's chain. It mines a block each second, so that deadlines pass.
export default {
  networks: {
    node: {
      type: "edr-simulated",
      allowBlocksWithSameTimestamp: true,
      mining: { auto: true, interval: 1000 },
    },
  },
  // The image's user cannot write beside the package.
  paths: { artifacts: "/tmp/artifacts", cache: "/tmp/cache" },
};

// A local chain for the rehearsals: npx hardhat node --config examples/chain.config.js
export default {};

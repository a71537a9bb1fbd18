export {
  deployLocalOracle,
  type Fulfilment,
  type FulfilOptions,
  type LocalOracle,
  type LocalOracleOptions,
} from "./local/test-kit.js";

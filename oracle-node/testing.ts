export {
  deployLocalOracle,
  type Fulfilment,
  type FulfilOptions,
  type LocalOracle,
  type LocalOracleOptions,
} from "./local/test-kit.js";
export { deployLocalTicker, type LocalTicker, type LocalTickerOptions } from "./local/ticker-kit.js";

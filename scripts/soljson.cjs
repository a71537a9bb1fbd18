// npm's solc, a quarter faster. Each call that may throw looks its function up in a WebAssembly table,
// which is slow, so this keeps the entries of that one table in an array.

/**
 * @param {WebAssembly.Table} table
 * @returns {void}
 */
function cacheEntries(table) {
  const get = table.get.bind(table);
  const set = table.set.bind(table);
  /** @type {unknown[]} */
  const entries = new Array(table.length).fill(undefined);
  table.get = (index) => (entries[index] ??= get(index));
  table.set = (index, value) => {
    set(index, value);
    entries[index] = value;
  };
}

// solc hides its table, so it is caught as solc starts.
const { Instance } = WebAssembly;
WebAssembly.Instance = class extends Instance {
  /** @param {ConstructorParameters<typeof Instance>} args */
  constructor(...args) {
    super(...args);
    for (const value of Object.values(this.exports))
      if (value instanceof WebAssembly.Table) cacheEntries(value);
  }
};
try {
  module.exports = require("solc/soljson.js");
} finally {
  WebAssembly.Instance = Instance;
}

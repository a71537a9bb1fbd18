import { zktiJson } from "../../../support/cli.js";
import { fields } from "./fields.js";
import { expectSnapshot } from "./snapshot.js";

/** A ceremony takes minutes, so the one in deploy.test.ts serves the snapshot too. */
export function ceremonyIn(folder) {
  const lines = [];
  return {
    async run(command, ...flags) {
      const output = await zktiJson(["keys", command, folder, ...flags]);
      lines.push(...fields(output, `json keys ${command}`));
      return output;
    },
    expectStableOutput: () => expectSnapshot("the JSON of a ceremony's commands", lines),
  };
}

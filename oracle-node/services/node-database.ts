import { InputError } from "../common/errors.js";
import { printable } from "../common/text.js";
import type { DeploymentRecord } from "../deployment/record.js";
import { type Overview, readOverview } from "../storage/overview.js";
import type { Config } from "./config.js";

/**
 * The configuration's database, if there is one yet. It must be of this oracle, and of this wallet if that is known.
 * A command only reads it, so the node may be running.
 */
export function readNodeDatabase(
  { database }: Config,
  { oracle, chainId }: DeploymentRecord,
  address: string | undefined,
  maxRequests?: number,
): (Overview & { readonly role: string }) | undefined {
  const overview = database === undefined ? undefined : readOverview(database, maxRequests);
  if (!overview) return undefined;
  const [role = "", owner] = overview.owner.split(" ");
  if (overview.owner === `${role} ${address ?? owner} of oracle ${oracle} on chain ${chainId}`)
    return { ...overview, role };
  throw new InputError(
    `${database} belongs to the ${printable(overview.owner, 200)}. Use that wallet and deployment, or another "database".`,
  );
}

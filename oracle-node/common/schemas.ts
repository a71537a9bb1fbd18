// Building blocks for every stored or received format.
import { getAddress, isAddress } from "ethers";
import { z } from "zod";
import { InputError } from "./errors.js";

export const address = z
  .string()
  .refine((text): boolean => /^0x/.test(text) && isAddress(text), "expected an address with a valid checksum")
  .transform((text) => getAddress(text));

export const hash = z
  .string()
  .regex(/^0x[0-9a-fA-F]{64}$/, "expected 0x and 64 hex digits")
  .transform((text) => text.toLowerCase());

/** A contract's may be of any form, up to 8 KiB. */
export const signature = z
  .string()
  .max(16_386)
  .regex(/^0x([0-9a-fA-F]{2})*$/, "expected hex");

export const httpUrl = z.url({ protocol: /^https?$/, error: "expected an http or https URL" });

export const digits = z.string().regex(/^\d{1,78}$/, "expected a whole number in a string");

export const uint256 = digits
  .transform(BigInt)
  .refine((value) => value < 2n ** 256n, "expected at most 256 bits");

/** Says where and why the data is wrong, without quoting a value, which may be private. */
export function parseAs<T>(
  schema: z.ZodType<T>,
  data: unknown,
  what: string,
  error?: z.core.$ZodErrorMap,
): T {
  const parsed = schema.safeParse(data, { error });
  if (parsed.success) return parsed.data;
  const problems = parsed.error.issues.slice(0, 5).map(({ path, message }) => {
    return path.length > 0 ? `${path.map(String).join(".")}: ${message}` : message;
  });
  throw new InputError(`${what} is not valid. ${problems.join("; ")}.`);
}

/** The fields that open a stored format. */
export function formatHeader<Name extends string>(
  name: Name,
): { format: z.ZodLiteral<Name>; version: z.ZodLiteral<1> } {
  return {
    format: z.literal(name, `expected "${name}", so this is another kind of file`),
    version: z.literal(1, "expected 1. A later version needs a later zkti-oracle"),
  };
}

/** The spelling in which the chain's addresses reach us, so that the two can be compared. */
export function checksummed(text: string): string {
  return parseAs(address, text, "An address");
}

export function byChecksum<T>(record: Readonly<Record<string, T>>): Record<string, T> {
  return Object.fromEntries(Object.entries(record).map(([key, value]) => [checksummed(key), value]));
}

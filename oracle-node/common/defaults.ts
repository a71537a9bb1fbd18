/** Unlike a spread, it lets no undefined take the place of a default, which would switch off a limit. */
export function withDefaults<Defaults extends object, Given extends object>(
  defaults: Defaults,
  given?: Given,
): Defaults & Given {
  const defined = Object.entries(given ?? {}).filter(([, value]) => value !== undefined);
  return { ...defaults, ...(Object.fromEntries(defined) as Given) };
}

/** Takes `user:password@` out of a URL, since fetch refuses it, and gives it as a header of Basic authentication. */
export function splitCredentials(url: string | URL): { url: URL; authorization?: string } {
  const bare = new URL(url);
  if (!bare.username && !bare.password) return { url: bare };
  // Byte by byte, so that a stray "%" or another encoding than UTF-8 goes through as it is.
  const pair = `${bare.username}:${bare.password}`.replace(/%([0-9a-f]{2})/gi, (_, hex: string) =>
    String.fromCharCode(Number.parseInt(hex, 16)),
  );
  bare.username = bare.password = "";
  return { url: bare, authorization: `Basic ${btoa(pair)}` };
}

/** How a registry wants to be logged in to. */
export type Challenge = { scheme: "basic" } | { scheme: "bearer"; realm: string; service?: string; scopes: string[] };

// A word alone starts a challenge; with `=` it is one of its parameters.
const PART = /([\w-]+)(?:\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^\s,]*)))?/g;

/** Reads a WWW-Authenticate header. Of several challenges, the one for tokens wins. */
export function parseChallenge(header = ""): Challenge | undefined {
  const schemes = new Map<string, Map<string, string>>();
  let parameters = new Map<string, string>();
  for (const [, word = "", quoted, plain] of header.matchAll(PART)) {
    const value = quoted?.replace(/\\(.)/g, "$1") ?? plain;
    if (value === undefined) schemes.set(word.toLowerCase(), (parameters = new Map<string, string>()));
    else parameters.set(word.toLowerCase(), value);
  }
  const bearer = schemes.get("bearer");
  const realm = bearer?.get("realm");
  if (!bearer || !realm) return schemes.has("basic") ? { scheme: "basic" } : undefined;
  const scopes = bearer.get("scope")?.split(" ").filter(Boolean) ?? [];
  return { scheme: "bearer", realm, service: bearer.get("service"), scopes };
}

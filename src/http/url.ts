import { OcmError } from "../base/errors.ts";

// Any other parameter may be a signature or an upload's state.
const HARMLESS_PARAMETERS = new Set(["digest", "mount", "from", "n", "last", "scope", "service"]);

/** An address for logs and messages: without its user, its password and any query that may be secret. */
export function displayUrl(address: URL | string): string {
  const url = new URL(address);
  const query = [...url.searchParams].filter(([key]) => HARMLESS_PARAMETERS.has(key)).map((pair) => pair.join("="));
  return `${url.origin}${url.pathname}${query.length > 0 ? `?${query.join("&")}` : ""}`;
}

/** An HTTP address, perhaps relative to `base`. */
export function parseHttpUrl(text: string, base?: string): URL {
  const url = URL.canParse(text, base) ? new URL(text, base) : undefined;
  if (url?.protocol === "http:" || url?.protocol === "https:") return url;
  const shown = text.replace(/\/\/[^/]*@/, "//").replace(/\?.*/s, "");
  throw new OcmError("invalid", `${JSON.stringify(shown)} is not an http or https address`);
}

/** The host's name as a socket needs it: an IPv6 address without its brackets. */
export function socketHost(url: URL): string {
  return url.hostname.replace(/^\[|\]$/g, "");
}

export function portOf(url: URL): number {
  return Number(url.port) || (url.protocol === "https:" ? 443 : 80);
}

/** The value of an Authorization header for a user and a password. */
export function basicAuthorization(username: string, password: string): string {
  return `Basic ${Buffer.from(`${username}:${password}`).toString("base64")}`;
}

/** The login that is written into a URL, as a header's value. */
export function loginOf(url: URL): string | undefined {
  if (url.username === "" && url.password === "") return undefined;
  const decode = (text: string): string =>
    new URLSearchParams(`v=${text.replace(/[+&]/g, encodeURIComponent)}`).get("v")!;
  return basicAuthorization(decode(url.username), decode(url.password));
}

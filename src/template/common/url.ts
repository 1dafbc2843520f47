import { bytesOf, textOf } from "./bytes.ts";

/** A URL as Go splits it: relative ones are fine, and nothing is normalised. */
export interface UrlParts {
  scheme: string;
  opaque: string;
  user?: { name: string; password: string | undefined };
  /** With the port. */
  host: string;
  hostname: string;
  port: string;
  path: string;
  /** As written. */
  query: string;
  fragment: string;
}

export function percentDecode(text: string): string {
  return text.replace(/(?:%[0-9a-f]{2})+/gi, (run) => textOf(Buffer.from(run.replaceAll("%", ""), "hex")));
}

/** Escapes all but letters, digits, `-_.~` and the characters in `keep`. */
export function percentEncode(text: string, keep = ""): string {
  return text.replace(/[^\w.~-]/gu, (char) =>
    keep.includes(char) ? char : bytesOf(char).toString("hex").toUpperCase().replace(/../g, "%$&"),
  );
}

function parseAuthority(authority: string): Pick<UrlParts, "user" | "host" | "hostname" | "port"> | undefined {
  const at = authority.lastIndexOf("@");
  const host = authority.slice(at + 1);
  const match = /^(?:\[([^\]]*)\]|([^\s:[\]\\^`{|}]*))(?::(\d*))?$/.exec(host);
  if (match === null) return undefined;
  const [, name = "", password] = /^([^:]*)(?::(.*))?$/s.exec(authority.slice(0, at))!;
  const user = at < 0 ? undefined : { name: percentDecode(name), password: password && percentDecode(password) };
  return { user, host, hostname: match[1] ?? match[2] ?? "", port: match[3] ?? "" };
}

/** Gives undefined for text that is no URL. */
export function parseUrl(text: string): UrlParts | undefined {
  if (/[\0-\x1f\x7f]/.test(text)) return undefined;
  const [, scheme = "", authority, rest = "", query = "", fragment = ""] =
    /^(?:([a-z][a-z0-9+.-]*):)?(?:\/\/([^/?#]*))?([^?#]*)(?:\?([^#]*))?(?:#(.*))?$/is.exec(text)!;
  const server = parseAuthority(authority ?? "");
  const opaque = scheme !== "" && authority === undefined && !rest.startsWith("/") ? rest : "";
  const path = opaque ? "" : rest;
  if (!server || /^[^/]*:/.test(path) || /%(?![0-9a-f]{2})/i.test(`${path} ${fragment}`)) return undefined;
  return {
    scheme: scheme.toLowerCase(),
    opaque,
    ...server,
    path: percentDecode(path),
    query,
    fragment: percentDecode(fragment),
  };
}

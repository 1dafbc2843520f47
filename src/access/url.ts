import { fileURLToPath } from "node:url";
import { OcmError } from "../base/errors.ts";

export function parseUrl(text: string, field: string, schemes: readonly string[] = ["http", "https"]): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url && schemes.includes(url.protocol.slice(0, -1))) return url;
  const starts = schemes.map((scheme) => `${scheme}://`).join(" or ");
  throw new OcmError(
    "invalid",
    `${field} must be a URL that starts with ${starts}, not ${JSON.stringify(withoutLogin(text))}`,
  );
}

/** A URL as messages show it: a login or query may hold a secret. */
export function showUrl(url: string | URL): string {
  const { protocol, host, pathname } = new URL(url);
  return `${protocol}//${host}${pathname}`;
}

/** The URL of a path below `base`. Each segment stays one segment, whatever it holds. */
export function urlBelow(base: URL, ...segments: string[]): URL {
  const odd = segments.find((segment) => segment === "." || segment === "..");
  if (odd) throw new OcmError("invalid", `${JSON.stringify(segments.join("/"))} must not hold the segment "${odd}"`);
  const url = new URL(base);
  const encoded = segments.map((segment) => encodeURIComponent(segment).replaceAll("%40", "@"));
  url.pathname = `${base.pathname.replace(/\/+$/, "")}/${encoded.join("/")}`;
  return url;
}

/** The path of a `file:` URL. */
export function pathOfUrl(url: URL): string {
  try {
    return fileURLToPath(url);
  } catch (cause) {
    throw new OcmError("invalid", `${url.href} is not the URL of a file on this machine`, { cause });
  }
}

/** Where a link in the document at `page` leads. */
export function urlAt(page: URL, link: string): URL {
  if (URL.canParse(link, page.href)) return new URL(link, page);
  throw new OcmError("invalid", `${showUrl(page)} links to ${JSON.stringify(link)}, which is not a URL`);
}

/** An address as it was written, but without a user and password in it. */
export function withoutLogin(text: string): string {
  return text.replace(/\/\/[^/]*@/, "//");
}

import { OcmError } from "../base/errors.ts";
import { LIMITS } from "../base/limits.ts";
import type { Answer, Hop } from "./exchange.ts";
import { displayUrl, parseHttpUrl } from "./url.ts";

const REDIRECTS = new Set([301, 302, 303, 307, 308]);

function redirected(hop: Hop, status: number, url: URL): Hop {
  const becomesGet = hop.method !== "HEAD" && (status === 303 || (status < 303 && hop.method === "POST"));
  const next = { ...hop, url, ...(becomesGet && { method: "GET", body: undefined }) };
  if (url.origin === hop.url.origin) return next;
  // Any other header may hold a secret, and S3 refuses a signed address that comes with one.
  const { accept, range, "content-type": type, "user-agent": agent } = hop.headers;
  const headers = { accept, range, "content-type": type, "user-agent": agent };
  return { ...next, headers, tls: { ca: hop.tls?.ca }, socketPath: undefined };
}

/** Sends a request, and follows its redirects. */
export async function following(first: Hop, send: (hop: Hop) => Promise<Answer>): Promise<Answer> {
  let hop = first;
  for (let count = 0; count <= LIMITS.redirects; count++) {
    const answer = await send(hop);
    const { location } = answer.headers;
    if (!REDIRECTS.has(answer.status) || location === undefined) return answer;
    await answer.discard();
    hop = redirected(hop, answer.status, parseHttpUrl(location, hop.url.href));
  }
  throw new OcmError("limit", `${displayUrl(first.url)} redirects more than ${LIMITS.redirects} times`);
}

import { STATUS_CODES } from "node:http";
import { type ErrorCode, type ErrorDetails, OcmError } from "../../base/errors.ts";
import { isObject } from "../../base/json.ts";
import { printable } from "../../base/text.ts";
import { isBusy } from "../../http/retry.ts";
import type { HttpResponse } from "../../http/types.ts";

/** What a registry said when it did not do as asked. */
export interface Refusal {
  status: number;
  /** Such as `NAME_UNKNOWN`, with the registry's own words. */
  reason: string;
  retryAfter?: string;
}

const REASON_BYTES = 64 * 1024;

function reasonIn(text: string): string {
  try {
    const reply: unknown = JSON.parse(text);
    if (!isObject(reply)) return "";
    // Only known fields are shown, since a token service may echo the login.
    return [reply.errors ?? reply]
      .flat()
      .filter(isObject)
      .map(({ code, error, message, details }) =>
        [code, error, message, details].filter((part) => typeof part === "string"),
      )
      .map((parts) => parts.join(": "))
      .join("; ");
  } catch {
    return text.includes("<") ? "" : text;
  }
}

/** Reads the body of a failed request. */
export async function readRefusal(response: HttpResponse): Promise<Refusal> {
  const text = await response.bytes(REASON_BYTES).then(String, () => "");
  const reason = printable(reasonIn(text).replace(/\s+/g, " ").trim().slice(0, 300));
  return { status: response.status, reason, retryAfter: response.headers["retry-after"] };
}

function codeOf({ status, reason }: Refusal): ErrorCode {
  if (status === 401 || status === 403 || status === 407) return "denied";
  if (status === 404) return "not-found";
  if (status === 405 || status === 415 || status === 501) return "unsupported";
  if (status === 409) return "conflict";
  if (status === 413) return "limit";
  if (reason.includes("DIGEST_INVALID")) return "integrity";
  return isBusy(status) ? "network" : "failed";
}

function usualNextStep({ status, reason, retryAfter }: Refusal, host: string): string | undefined {
  if (status === 429)
    return `wait${retryAfter ? ` (Retry-After: ${printable(retryAfter)})` : ""}, or log in for a higher limit`;
  if (isBusy(status)) return "run the command again later; what has arrived is not sent again";
  if (status === 407) return "write the login into HTTP_PROXY: http://USER:PASSWORD@HOST:PORT";
  if (status === 400 && /HTTP request to an HTTPS/.test(reason)) return `write https://${host}`;
  return undefined;
}

/** The error for a refusal. `action` continues "let us …". */
export function refusalError(host: string, action: string, refusal: Refusal, details: ErrorDetails = {}): OcmError {
  const { status, reason } = refusal;
  const verb = status >= 500 ? "failed" : "refused";
  const message = `${host} ${verb} to let us ${action} (${`${status} ${STATUS_CODES[status] ?? ""}`.trim()})`;
  return new OcmError(codeOf(refusal), message, {
    details: { reply: reason, ...details, try: details.try ?? usualNextStep(refusal, host) },
  });
}

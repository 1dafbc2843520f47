import { OcmError } from "../base/errors.ts";
import type { HttpClient, HttpRequest } from "../http/types.ts";
import { SIGNING_LIMITS } from "./limits.ts";

/** The address of a service, with `path` below it. */
export function serviceUrl(service: string, base: string, path = ""): URL {
  const url = URL.canParse(base) ? new URL(base) : undefined;
  if (!url || !/^https?:$/.test(url.protocol))
    throw new OcmError("invalid", `the address of ${service} is not an HTTP or HTTPS URL: ${JSON.stringify(base)}`);
  if (path) url.pathname = `${url.pathname.replace(/\/$/, "")}/${path}`;
  return url;
}

/** Sends a request, and gives the body of an answer that tells of success or has a status in `alsoAccept`. */
export async function callService(
  http: HttpClient,
  service: string,
  request: HttpRequest,
  alsoAccept: number[] = [],
): Promise<Buffer> {
  const response = await http.request({ method: "POST", ...request });
  const body = await response.bytes(SIGNING_LIMITS.answerBytes);
  const { status } = response;
  if ((status >= 200 && status < 300) || alsoAccept.includes(status)) return body;
  const code = status === 401 || status === 403 ? "denied" : "network";
  throw new OcmError(code, `${service} at ${new URL(request.url).origin} answered with status ${status}`, {
    details: { said: body.toString("utf8", 0, 300).replace(/\s+/g, " ").trim() },
  });
}

import { isAbort, messageOf, OcmError } from "../base/errors.ts";

/** `broken`: an exchange that was under way. `unreachable`: none came about, which may be for good. */
export type Setback = "broken" | "unreachable";

// Kept beside the errors, so that the mark can be taken off once a failure has had its retries.
const setbacks = new WeakMap<object, Setback>();

/** Marks a failure as one that another attempt may get past. */
export function passing(error: OcmError, setback: Setback = "broken"): OcmError {
  setbacks.set(error, setback);
  return error;
}

export function setbackOf(error: unknown): Setback | undefined {
  return error instanceof Error ? setbacks.get(error) : undefined;
}

/** The same failure, which no caller further out will retry. */
export function final(error: unknown): unknown {
  if (error instanceof Error) setbacks.delete(error);
  return error;
}

const UNREACHABLE = new Map([
  ["ECONNREFUSED", "the connection was refused"],
  ["ENOTFOUND", "the host's name is unknown"],
  ["EAI_AGAIN", "the host's name could not be looked up"],
  ["EHOSTUNREACH", "there is no route to the host"],
  ["ENETUNREACH", "the network is unreachable"],
  ["ENOENT", "there is no such socket"],
  ["EACCES", "permission denied"],
]);

/** Words for what a socket reported. */
export function connectionFailure(error: Error, host: string, proxy: URL | undefined): Error {
  if (error instanceof OcmError || isAbort(error)) return error;
  const code = "code" in error ? String(error.code) : "";
  const failure = (message: string, next?: string): OcmError =>
    new OcmError("network", message, { cause: error, details: { proxy: proxy?.origin, try: next } });
  const reason = UNREACHABLE.get(code);
  if (reason) {
    const next = proxy
      ? "check the proxy, or name the host in NO_PROXY"
      : "check the address, and that the server runs";
    return passing(failure(`cannot reach ${host}: ${reason}`, next), "unreachable");
  }
  if (/CERT|UNABLE_TO_|SELF_SIGNED|INVALID_CA/.test(code) && !code.includes("ALERT"))
    return failure(
      `the certificate of ${host} is not trusted: ${error.message}`,
      "name the file of its certificate authority in SSL_CERT_FILE",
    );
  if (/wrong version number|packet length too long/.test(error.message))
    return failure(`${host} does not speak TLS`, `write http://${host} for a server without TLS`);
  if (code === "EPROTO" || code.includes("ALERT"))
    return failure(
      `${host} refused the TLS connection: ${/:SSL routines:[^:]*:([^:]*)/.exec(error.message)?.[1] ?? code}`,
    );
  if (code.startsWith("HPE_")) return passing(failure(`${host} sent a malformed answer (${code})`), "unreachable");
  return passing(failure(`the connection to ${host} broke: ${messageOf(error) || code}`));
}

export function silenceFailure(host: string, milliseconds: number, setback: Setback = "broken"): OcmError {
  const what = setback === "broken" ? `${host} was silent for` : `cannot reach ${host}: no connection came about in`;
  const details = { try: "check the network, or raise the time-outs in the http configuration" };
  return passing(new OcmError("network", `${what} ${milliseconds / 1000} s`, { details }), setback);
}

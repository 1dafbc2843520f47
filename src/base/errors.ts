/** What went wrong, for programs to branch on. The message is for people. */
export type ErrorCode =
  | "usage" // the command line or a function's arguments
  | "invalid" // malformed input
  | "not-found"
  | "conflict" // the target holds something else
  | "denied" // authentication or permission
  | "network"
  | "integrity" // bytes that do not fit their digest or size
  | "signature"
  | "limit" // one of the documented limits
  | "unsupported"
  | "io"
  | "failed"; // anything else, such as a plugin or a part of a larger job

/** Lines shown below the message, such as `{ used: "no credentials", try: "docker login HOST" }`. */
export type ErrorDetails = Readonly<Record<string, string | undefined>>;

/** The one error class. The message names the cause and the object; `details.try` gives the next step. */
export class OcmError extends Error {
  override readonly name = "OcmError";
  readonly code: ErrorCode;
  readonly details: ErrorDetails;

  constructor(code: ErrorCode, message: string, options: { details?: ErrorDetails; cause?: unknown } = {}) {
    super(message, options.cause === undefined ? undefined : { cause: options.cause });
    this.code = code;
    this.details = options.details ?? {};
  }
}

export function hasCode(error: unknown, ...codes: ErrorCode[]): error is OcmError {
  return error instanceof OcmError && codes.includes(error.code);
}

/** The `ENOENT` and the like of an error from the operating system. */
export function systemCode(error: unknown): string | undefined {
  return error instanceof Error && "errno" in error && "code" in error ? String(error.code) : undefined;
}

/** What `attempt` gives, or nothing if it throws. Only for failures whose cause is of no interest. */
export function orNothing<T>(attempt: () => T): T | undefined {
  try {
    return attempt();
  } catch {
    return undefined;
  }
}

export function isAbort(error: unknown): boolean {
  return error instanceof Error && error.name === "AbortError";
}

const SYSTEM_REASONS: Record<string, string> = {
  ENOENT: "no such file or folder",
  EACCES: "permission denied",
  EISDIR: "it is a folder",
  ENOTDIR: "a part of the path is not a folder",
  ENOSPC: "no space left on the device",
  EDQUOT: "the disk quota is used up",
  EFBIG: "the file is too large",
  EROFS: "the file system is read-only",
};

export function messageOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  const reason = SYSTEM_REASONS[systemCode(error) ?? ""];
  if (reason === undefined) return error.message;
  return "path" in error ? `${String(error.path)}: ${reason}` : reason;
}

/** The same error with the object that it concerns in front: `resource "chart": …`. An abort passes unchanged. */
export function about(subject: string, error: unknown): Error {
  if (isAbort(error)) return error as Error;
  const known = error instanceof OcmError ? error : undefined;
  const code = known?.code ?? (systemCode(error) ? "io" : "failed");
  return new OcmError(code, `${subject}: ${messageOf(error)}`, { details: known?.details, cause: error });
}

/** Runs `work`, and names `subject` in its failure. */
export async function concerning<T>(subject: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw about(subject, error);
  }
}

/** The message, then the details as aligned lines. */
export function describeError(error: unknown): string {
  const details = Object.entries(error instanceof OcmError ? error.details : {}).filter(([, text]) => text);
  const width = Math.max(0, ...details.map(([key]) => key.length)) + 1;
  return [messageOf(error), ...details.map(([key, text]) => `  ${`${key}:`.padEnd(width)} ${text}`)].join("\n");
}

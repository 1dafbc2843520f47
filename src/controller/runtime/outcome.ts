import { hasCode, isAbort, messageOf, OcmError } from "../../base/errors.ts";

/**
 * What follows a pass that ended early: another after a back-off, or after the interval, or none until something
 * changes. `waiting`, for another object, is like `interval`. `quiet` is a back-off without a report, for a pass that
 * only came too early.
 */
export type Sequel = "backoff" | "interval" | "waiting" | "stalled" | "quiet";

/** Ends a pass. `reason` becomes that of the Ready condition. */
export class Halt extends OcmError {
  readonly reason: string;
  readonly sequel: Sequel;

  constructor(reason: string, sequel: Sequel, cause: unknown) {
    const known = cause instanceof OcmError ? cause : undefined;
    super(known?.code ?? "failed", messageOf(cause), { details: known?.details, cause });
    this.reason = reason;
    this.sequel = sequel;
  }
}

/** Runs one step of a pass, and gives its failure a reason. A failure that has one already keeps it. */
export async function step<T>(reason: string, sequel: Sequel, work: () => Promise<T> | T): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof Halt || isAbort(error)) throw error;
    // An outage says nothing about the object, so it neither stalls it nor makes it wait a whole interval.
    const lasting =
      sequel === "stalled" ? hasCode(error, "not-found", "invalid", "unsupported") : !hasCode(error, "network");
    throw new Halt(reason, lasting ? sequel : "backoff", error);
  }
}

/** An error with the next step for the user. */
export function problem(code: OcmError["code"], message: string, next?: string): OcmError {
  return new OcmError(code, message, { details: { try: next } });
}

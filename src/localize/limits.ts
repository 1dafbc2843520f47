import { runInNewContext } from "node:vm";
import { OcmError } from "../base/errors.ts";

const MiB = 1024 * 1024;

/** Bounds on what rules and templates may cost; docs/localization.md lists them. */
export const LOCALIZE_LIMITS = {
  /** A file tree that is held in memory. */
  treeBytes: 256 * MiB,
  treeEntries: 100_000,
  /** Rules, values and libraries. */
  rulesBytes: 16 * MiB,
  pathSteps: 100,
  /** The nulls that an index beyond the end of a list may add. */
  listPadding: 10_000,
  /** Components in what a CUE program sees, each counted as often as it is referenced. */
  viewComponents: 10_000,
  /** For one path with `test()`, or one check against a schema. */
  patternSeconds: 5,
} as const;

/** Runs code that matches regular expressions from outside. One that backtracks without end is interrupted. */
export function withPatternTimeLimit<T>(work: () => T): T {
  const seconds = LOCALIZE_LIMITS.patternSeconds;
  try {
    return runInNewContext("work()", { work }, { timeout: seconds * 1000 }) as T;
  } catch (error) {
    if ((error as { code?: string }).code !== "ERR_SCRIPT_EXECUTION_TIMEOUT") throw error;
    throw new OcmError("limit", `matching regular expressions took longer than the limit of ${seconds} s`);
  }
}

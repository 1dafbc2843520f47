import { stringifyJson } from "../base/json.ts";
import { INSPECT_LIMITS } from "./limits.ts";

/** Any value of a descriptor, short enough for a line. */
export function shownValue(value: unknown): string {
  const text = typeof value === "string" ? value : stringifyJson(value);
  return text.length > INSPECT_LIMITS.shownValue ? `${text.slice(0, INSPECT_LIMITS.shownValue)}…` : text;
}

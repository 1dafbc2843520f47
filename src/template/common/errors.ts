import { OcmError } from "../../base/errors.ts";
import { closest } from "../../base/text.ts";
import { excerpt } from "./source.ts";

/** Ends an expression. The evaluator puts file, line and expression in front of the cause. */
export function fail(cause: string): never {
  throw new OcmError("invalid", cause);
}

/** A user's text as it stands in a cause. */
export function quoted(text: string): string {
  return JSON.stringify(excerpt(text));
}

export function didYouMean(name: string, names: Iterable<string>): string {
  const near = name.length < 100 ? closest(name, names) : undefined;
  return near === undefined ? "" : ` (did you mean ${quoted(near)}?)`;
}

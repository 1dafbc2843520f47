import * as v from "valibot";
import { OcmError } from "./errors.ts";
import { isObject } from "./json.ts";
import { closest } from "./text.ts";
import type { Path } from "./yaml.ts";

/** Names a text in errors. As a function, it can add the line of the field at fault. */
export type Origin = string | ((path: Path) => string);

/** `resources[0].input.path` */
export function formatPath(path: Path): string {
  return path.map((step, i) => (typeof step === "number" ? `[${step}]` : i === 0 ? step : `.${step}`)).join("");
}

/** `FILE:LINE: FIELD` */
export function describeField(what: Origin, path: Path): string {
  const where = typeof what === "string" ? what : what(path);
  return path.length === 0 ? where : `${where}: ${formatPath(path)}`;
}

/** An error about one field. `problem` continues the field's name: "is missing". */
export function fieldError(what: Origin, path: Path, problem: string, next?: string): OcmError {
  return new OcmError("invalid", `${describeField(what, path)} ${problem}`, { details: { try: next } });
}

const TYPE_NAMES: Record<string, string> = {
  string: "text",
  number: "a number",
  bigint: "a number",
  boolean: "true or false",
  Object: "a map",
  Array: "a list",
};

function typeNameOf(value: unknown): string {
  if (value === null || value === undefined) return "empty";
  if (typeof value === "object") return Array.isArray(value) ? "a list" : "a map";
  return typeof value === "boolean" ? "a boolean" : (TYPE_NAMES[typeof value] ?? typeof value);
}

function isKeyIssue(issue: v.BaseIssue<unknown>): boolean {
  return issue.type.includes("object") && issue.expected !== "Object";
}

/** A value of the wrong type is not shown, since it may be a password. */
function describeIssue(issue: v.BaseIssue<unknown>): string {
  const { expected, input, received } = issue;
  if (isKeyIssue(issue)) return expected === "never" ? "is not a known field" : "is missing";
  if (issue.type === "non_empty") return "must not be empty";
  if (issue.kind !== "schema" || !expected) return `is not valid (${issue.message})`;
  if (input === undefined) return "is missing";
  const choices = expected.replace(/^\(|\)$/g, "").split(" | ");
  const wanted = choices.map((choice) => TYPE_NAMES[choice] ?? choice).join(" or ");
  if (expected.includes('"') && typeof input === "string") return `must be ${wanted}, not ${received}`;
  const advice = expected === "string" && typeof input !== "object" ? "; put it in quotes" : "";
  return `must be ${wanted}, not ${typeNameOf(input)}${advice}`;
}

/** A map with these fields and no others. A misspelt one gets a suggestion. */
export function fields<const E extends v.ObjectEntries>(
  entries: E,
): v.StrictObjectSchema<E, v.ErrorMessage<v.StrictObjectIssue>> {
  return v.strictObject(entries, (issue): string => {
    if (issue.expected !== "never") return describeIssue(issue);
    const near = closest(String(issue.input), Object.keys(entries));
    return `is not a known field${near ? `; did you mean ${near}?` : ` (there are ${Object.keys(entries).join(", ")})`}`;
  });
}

/** Checks a value, and gives the schema's output. The error names the text, the field below `at` and the fault. */
export function parseWith<S extends v.GenericSchema>(
  schema: S,
  value: unknown,
  what: Origin,
  at: Path = [],
): v.InferOutput<S> {
  const result = v.safeParse(schema, value, { abortPipeEarly: true, message: describeIssue });
  if (result.success) return result.output;
  // A misspelt key is the cause of the missing one.
  const issue = result.issues.find(({ expected }) => expected === "never") ?? result.issues[0];
  const path = [...at, ...(issue.path ?? []).map(({ key }) => key as string | number)];
  // To valibot a list is an object that lacks the keys.
  if (isKeyIssue(issue) && !isObject(issue.path?.at(-1)?.input))
    throw fieldError(what, path.slice(0, -1), "must be a map, not a list");
  throw fieldError(what, path, issue.message);
}

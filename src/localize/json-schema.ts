import { runInNewContext } from "node:vm";
import type { ErrorObject, Options, ValidateFunction } from "ajv";
import { messageOf, OcmError } from "../base/errors.ts";
import { isObject, type Json, type JsonObject, stringifyJson } from "../base/json.ts";
import { formatPath } from "../base/schema.ts";
import { LOCALIZE_LIMITS } from "./limits.ts";

const SHOWN_VIOLATIONS = 10;
const OPTIONS: Options = { allErrors: true, strict: false, logger: false, ownProperties: true, unicodeRegExp: false };

type Validator = import("ajv").Ajv;
type Draft = () => Promise<new (options: Options) => Validator>;

const draft4: Draft = async () => (await import("ajv-draft-04")).default.default;
const draft7: Draft = async () => (await import("ajv")).Ajv;
const DRAFTS: Record<string, Draft> = {
  "draft-04": draft4,
  "draft-06": draft7,
  "draft-07": draft7,
  "2019-09": async () => (await import("ajv/dist/2019.js")).Ajv2019,
  "2020-12": async () => (await import("ajv/dist/2020.js")).Ajv2020,
};

/** A schema that names no draft may use the forms of draft 7 or of draft 4. Nothing is fetched for `$ref`. */
async function compile(schema: JsonObject | boolean): Promise<ValidateFunction> {
  const { $schema, ...rest } = isObject(schema) ? schema : {};
  const named = Object.keys(DRAFTS).find((name) => typeof $schema === "string" && $schema.includes(name));
  const addFormats = (await import("ajv-formats")).default.default;
  let failure: unknown;
  for (const draft of named ? [DRAFTS[named]!] : [draft7, draft4]) {
    const validator = addFormats(new (await draft())(OPTIONS));
    try {
      return validator.compile(isObject(schema) ? { ...rest, $async: false } : schema);
    } catch (error) {
      failure ??= error;
    }
  }
  throw new OcmError("invalid", `the JSON Schema is not valid: ${messageOf(failure)}`, { cause: failure });
}

function describe({ instancePath, keyword, params, message }: ErrorObject): string {
  const path = instancePath
    .split("/")
    .slice(1)
    .map((step) => (/^\d+$/.test(step) ? Number(step) : step.replaceAll("~1", "/").replaceAll("~0", "~")));
  const { missingProperty, additionalProperty, allowedValues } = params as Record<string, Json | undefined>;
  if (typeof missingProperty === "string") return `${formatPath([...path, missingProperty])} is missing`;
  if (typeof additionalProperty === "string")
    return `${formatPath([...path, additionalProperty])} is not a known field`;
  const problem = keyword === "enum" ? `must be one of ${stringifyJson(allowedValues)}` : message;
  return `${formatPath(path) || "the top level"} ${problem}`;
}

/** ajv knows no bigints. */
function plain<T extends Json>(value: T): T {
  return JSON.parse(stringifyJson(value)) as T;
}

/** A pattern may backtrack without end. Only code that was started through `vm` can be interrupted. */
function passes(validate: ValidateFunction, value: Json): boolean {
  const seconds = LOCALIZE_LIMITS.schemaSeconds;
  try {
    return runInNewContext("run()", { run: () => validate(value) }, { timeout: seconds * 1000 }) as boolean;
  } catch (error) {
    const problem =
      error instanceof RangeError ? "refers to itself without end" : `takes longer than the limit of ${seconds} s`;
    throw new OcmError("limit", `the JSON Schema ${problem}`, { cause: error });
  }
}

/** Fails, naming each field at fault, unless `value` fits the schema. The schema's defaults are not applied. */
export async function checkSchema(schema: Json, value: Json, what: string): Promise<void> {
  if (!isObject(schema) && typeof schema !== "boolean") throw new OcmError("invalid", "the JSON Schema must be a map");
  const validate = await compile(plain(schema));
  if (passes(validate, plain(value))) return;
  const problems = [...new Set(validate.errors?.map(describe))];
  const more = problems.length > SHOWN_VIOLATIONS ? `; and ${problems.length - SHOWN_VIOLATIONS} more` : "";
  throw new OcmError(
    "invalid",
    `${what} does not fit its schema: ${problems.slice(0, SHOWN_VIOLATIONS).join("; ")}${more}`,
  );
}

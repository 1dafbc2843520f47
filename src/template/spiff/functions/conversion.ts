import { stringifyJson } from "../../../base/json.ts";
import { base64Lines, bytesOf, requireBase64, textOf } from "../../common/bytes.ts";
import { fail, quoted } from "../../common/errors.ts";
import { formatFloat, int64, parseBoolean, parseFloat64, parseInteger, truncate } from "../../common/numbers.ts";
import { evaluateDocument } from "../cascade.ts";
import { evaluateInPlace } from "../lambda.ts";
import type { Context } from "../node.ts";
import { isNumber } from "../operators.ts";
import { toJson, toYaml } from "../output.ts";
import { readDocuments } from "../read.ts";
import { asInteger, asString, simpleText, Template, type Value, wrongType } from "../value.ts";
import type { Builtin, Builtins } from "./builtin.ts";

/** What `read` and `parse` make of content. A dot in front of the mode makes the content the root for `.name`. */
export function interpret(bytes: Buffer, mode: string, file: string, context: Context): Value {
  if (mode === "text") return textOf(bytes);
  if (mode === "binary") return base64Lines(bytes, 60);
  const kind = mode.replace(/^\./, "");
  const isMulti = ["multiyaml", "templates", "importmulti"].includes(kind);
  if (!isMulti && !["yaml", "template", "import"].includes(kind)) fail(`unknown mode ${quoted(mode)}`);
  const { run, scope } = context;
  run.budget.step(bytes.length / 16);
  const documents = readDocuments(bytes.toString(), file, run.budget);
  while (documents.length > 1 && documents.at(-1) === null) documents.pop();
  if (!isMulti && documents.length > 1) fail(`${file} holds ${documents.length} documents, not one`);
  const parts = kind.startsWith("template")
    ? documents.map((source) => new Template(source, source, scope))
    : documents;
  const value = isMulti ? parts : (parts[0] ?? null);
  if (!kind.endsWith("yaml")) return value;
  return kind === mode ? evaluateInPlace(value, context) : evaluateDocument({ value, file }, [], run, context);
}

function toText([value, base]: Value[]): string {
  if (base === undefined) return typeof value === "number" ? formatFloat(value) : simpleText(value);
  if (asInteger(base) < 2n || asInteger(base) > 36n) fail("the base must be between 2 and 36");
  return asInteger(value).toString(Number(base));
}

function asNumber(value: Value): number {
  return isNumber(value) ? Number(value) : wrongType("a number", value);
}

function toInteger(value: Value): bigint {
  if (typeof value === "string") return parseInteger(value) ?? fail(`${quoted(value)} is no integer`);
  return typeof value === "bigint" || typeof value === "boolean" ? BigInt(value) : truncate(asNumber(value));
}

function toFloat(value: Value): number {
  if (typeof value === "string") return parseFloat64(value) ?? fail(`${quoted(value)} is no number`);
  return typeof value === "boolean" ? Number(value) : asNumber(value);
}

function toBoolean(value: Value): boolean {
  if (!value) return false;
  if (typeof value === "string") return parseBoolean(value) ?? fail(`${quoted(value)} is no boolean`);
  return value === true || asNumber(value) !== 0;
}

const rounding = (round: (value: number) => number): Builtin => [
  1,
  1,
  ([value]) =>
    typeof value === "bigint" || typeof value === "boolean" ? BigInt(value) : truncate(round(asNumber(value))),
];

const mathematical = (name: (typeof MATHEMATICAL)[number]): Builtin => [
  1,
  1,
  ([value]) => {
    const result = Math[name](asNumber(value));
    return !Number.isFinite(result) ? fail(`${name} is not defined for ${asNumber(value)}`) : result;
  },
];

const MATHEMATICAL = [
  "sqrt",
  "exp",
  "log",
  "log10",
  "sin",
  "cos",
  "sinh",
  "cosh",
  "asin",
  "acos",
  "asinh",
  "acosh",
] as const;

export const conversionFunctions: Builtins = {
  string: [1, 2, toText],
  integer: [1, 1, ([value]) => toInteger(value)],
  float: [1, 1, ([value]) => toFloat(value)],
  bool: [1, 1, ([value]) => toBoolean(value)],
  asjson: [1, 1, ([value], { run }) => stringifyJson(toJson(value, run.budget), { sortKeys: true, escapeHtml: true })],
  asyaml: [1, 1, ([value], { run }) => toYaml(value, run.budget)],
  parse: [
    1,
    2,
    ([text, mode = "import"], context) =>
      interpret(bytesOf(asString(text)), asString(mode), "the parsed text", context),
  ],
  base64: [1, 2, ([text, width = 0n]) => base64Lines(bytesOf(asString(text)), Number(toInteger(width)))],
  base64_decode: [1, 1, ([text]) => textOf(requireBase64(asString(text)))],
  floor: rounding(Math.floor),
  ceil: rounding(Math.ceil),
  round: rounding((value) => Math.sign(value) * Math.round(Math.abs(value))),
  roundtoeven: rounding((value) => (Math.abs(value % 1) === 0.5 ? 2 * Math.round(value / 2) : Math.round(value))),
  abs: [
    1,
    1,
    ([value]) => (typeof value === "bigint" ? int64(value < 0n ? -value : value) : Math.abs(asNumber(value))),
  ],
  ...Object.fromEntries(MATHEMATICAL.map((name) => [name, mathematical(name)])),
};

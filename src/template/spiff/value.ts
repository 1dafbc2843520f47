import { compareText, type Json } from "../../base/json.ts";
import type { Path } from "../../base/yaml.ts";
import type { Budget } from "../common/budget.ts";
import { fail } from "../common/errors.ts";
import { parseBoolean, parseInteger } from "../common/numbers.ts";
import type { Context, Item, Scope } from "./node.ts";

/** Integers are bigints and floats are numbers. `undefined` is `~~`, and never stands in a list or map. */
export type Value = undefined | null | boolean | bigint | number | string | List | Dict | Lambda | Template;

/** What markers say about a field or entry. */
export interface Marks {
  temporary?: boolean;
  local?: boolean;
  inject?: boolean;
  default?: boolean;
  /** The template that is evaluated anew wherever the value is merged in. */
  dynamic?: Template;
}

interface Annotations<Key> {
  marks?: Map<Key, Marks>;
  /** For a collection that was read from a text: `file:line` of what lies at a path below it. */
  locate?: ((path: Path) => string) | undefined;
}

export interface List extends Array<Value>, Annotations<number> {
  /** The field that names the entries, if it is not `name`. */
  keyField?: string | undefined;
  /** The entries in the order in which the result shows them, if `sort` has changed that. */
  shownAs?: List;
}
export interface Dict extends Map<string, Value>, Annotations<string> {}

export interface LambdaParts {
  parameters: { name: string; fallback?: { value: Value } | undefined }[];
  variadic: boolean;
  /** Parameters and scope literals around the definition, and curried arguments. */
  captured: ReadonlyMap<string, Item>;
  /** Where `_.name` looks. */
  home: Scope | undefined;
  text: string;
  /** Written as part of a loop, where `_` keeps its outer meaning. */
  inline: boolean;
  body: (context: Context) => Value;
}

export class Lambda {
  readonly parts: LambdaParts;

  constructor(parts: LambdaParts) {
    this.parts = parts;
  }
}

export class Template {
  /** Evaluated at each use. */
  readonly source: Value;
  /** With its markers: how the template shows in the result. */
  readonly written: Value;
  /** Where `_.name` looks. */
  readonly home: Scope | undefined;

  constructor(source: Value, written: Value, home: Scope | undefined) {
    this.source = source;
    this.written = written;
    this.home = home;
  }
}

export const isList = (value: unknown): value is List => Array.isArray(value);
export const isDict = (value: unknown): value is Dict => value instanceof Map;

export function typeName(value: unknown): string {
  if (value === null) return "nil";
  if (isList(value)) return "list";
  if (isDict(value)) return "map";
  if (value instanceof Lambda) return "lambda";
  if (value instanceof Template) return "template";
  const names: Record<string, string> = { undefined: "undef", boolean: "bool", bigint: "int", number: "float" };
  return names[typeof value] ?? "string";
}

export function wrongType(expected: string, value: unknown): never {
  return fail(`expected ${expected}, but found ${typeName(value)}`);
}

export const asString = (value: Value): string => (typeof value === "string" ? value : wrongType("a string", value));
export const asInteger = (value: Value): bigint => (typeof value === "bigint" ? value : wrongType("an integer", value));
export const asList = (value: Value): List => (isList(value) ? value : wrongType("a list", value));
export const asDict = (value: Value): Dict => (isDict(value) ? value : wrongType("a map", value));
export const asLambda = (value: Value): Lambda => (value instanceof Lambda ? value : wrongType("a lambda", value));

export function isSimple(value: Value): value is string | bigint | boolean {
  return typeof value === "string" || typeof value === "bigint" || typeof value === "boolean";
}

/** A string, integer or boolean as text. */
export function simpleText(value: Value): string {
  return isSimple(value) ? String(value) : wrongType("a string, integer or boolean", value);
}

export function isTruthy(value: Value): boolean {
  return isList(value) ? value.length > 0 : isDict(value) ? value.size > 0 : Boolean(value);
}

export function sortedKeys(map: ReadonlyMap<string, unknown>): string[] {
  return [...map.keys()].sort(compareText);
}

/** A map of the fields that are not undefined. */
export function dictOf(fields: Record<string, Value>): Dict {
  return new Map(Object.entries(fields).filter(([, value]) => value !== undefined));
}

export function setMarks<Key>(collection: Annotations<Key>, key: Key, marks: Marks | undefined): void {
  if (marks) (collection.marks ??= new Map()).set(key, marks);
  else collection.marks?.delete(key);
}

/** Maps joined one level deep; later fields win. */
export function joinDicts(maps: Dict[]): Dict {
  const result: Dict = new Map();
  for (const map of maps) for (const [key, value] of map) setMarks(result.set(key, value), key, map.marks?.get(key));
  return result;
}

/** Deep equality. The left side decides how a string, integer or boolean on the right is converted. */
export function isEqual(a: Value, b: Value, budget: Budget): boolean {
  budget.step();
  if (typeof a === "string") return isSimple(b) && budget.measure(a) === String(b);
  if (typeof a === "boolean") return a === (typeof b === "string" ? parseBoolean(b.toLowerCase()) : b);
  if (typeof a === "number" || typeof b === "number") return typeof a === typeof b ? a === b : sameNumber(a, b);
  if (typeof a === "bigint")
    return a === (typeof b === "string" ? parseInteger(b) : typeof b === "boolean" ? BigInt(b) : b);
  if (isList(a)) return isList(b) && a.length === b.length && a.every((item, index) => isEqual(item, b[index], budget));
  if (isDict(a))
    return (
      isDict(b) && a.size === b.size && [...a].every(([key, item]) => b.has(key) && isEqual(item, b.get(key), budget))
    );
  if (a instanceof Lambda) return b instanceof Lambda && a.parts.text === b.parts.text;
  if (a instanceof Template) return b instanceof Template && isEqual(a.source, b.source, budget);
  return b === null || b === undefined;
}

function sameNumber(a: Value, b: Value): boolean {
  return (typeof a === "bigint" || typeof b === "bigint") && Number(a as number) === Number(b as number);
}

/** Whole numbers become integers. */
export function fromJson(json: Json | undefined, budget: Budget): Value {
  budget.step();
  if (typeof json === "number") return Number.isSafeInteger(json) ? BigInt(json) : json;
  if (typeof json !== "object" || json === null) return json ?? null;
  if (Array.isArray(json)) return json.map((item) => fromJson(item, budget));
  const fields = Object.entries(json).filter(([, item]) => item !== undefined);
  return new Map(fields.map(([key, item]) => [key, fromJson(item, budget)]));
}

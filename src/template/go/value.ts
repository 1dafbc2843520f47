import { compareText, type Json, type JsonObject, setOwn } from "../../base/json.ts";
import type { Budget } from "../common/budget.ts";
import { wellFormed } from "../common/bytes.ts";
import { fail } from "../common/errors.ts";
import { type Printer, show } from "../common/printf.ts";

/** Integers are bigints and floats are numbers. */
export type Value = null | boolean | bigint | number | string | Whole | Value[] | Dict | Struct;
export interface Dict extends Map<string, Value> {}

/** A whole number from JSON or YAML. Go holds it as a float; here it also serves as an integer, and prints as digits. */
export class Whole {
  readonly value: bigint;

  constructor(value: bigint) {
    this.value = value;
  }
}

/** A function with the check of its arguments built in. */
export type Callable = (args: Value[]) => Value;

/** A value with fields and methods, such as a version, a time or a certificate. */
export abstract class Struct {
  abstract readonly type: string;
  abstract members(): Record<string, Callable>;
  abstract toString(): string;
  abstract toJson(): Json;
}

export function kindOf(value: unknown): string {
  if (value === null) return "invalid";
  if (value instanceof Struct) return value.type.startsWith("*") ? "ptr" : "struct";
  if (value instanceof Map) return "map";
  if (Array.isArray(value)) return "slice";
  const kinds: Record<string, string> = { string: "string", boolean: "bool", bigint: "int" };
  return kinds[typeof value] ?? "float64";
}

export function typeOf(value: unknown): string {
  if (value instanceof Struct) return value.type;
  const types: Record<string, string> = { invalid: "<nil>", map: "map[string]interface {}", slice: "[]interface {}" };
  return types[kindOf(value)] ?? kindOf(value);
}

export function printerFor(budget: Budget): Printer {
  const scalar = (value: unknown, verb: string): unknown =>
    value instanceof Whole ? ("eEfFgG".includes(verb) ? Number(value.value) : value.value) : value;
  return { budget, typeName: typeOf, scalar };
}

export const textFor = (value: Value, budget: Budget): string => show(value, printerFor(budget));

export function isTrue(value: Value): boolean {
  if (value instanceof Whole) return value.value !== 0n;
  return Array.isArray(value) ? value.length > 0 : value instanceof Map ? value.size > 0 : Boolean(value);
}

export function sortedEntries(map: Dict): [string, Value][] {
  return [...map].sort(([a], [b]) => compareText(a, b));
}

/** How two numbers compare, if Go or a `Whole` allows it. */
export function numberOrder(a: Value, b: Value): number | undefined {
  const [x, y] = [a instanceof Whole ? a.value : a, b instanceof Whole ? b.value : b];
  if ((typeof x !== "bigint" && typeof x !== "number") || (typeof y !== "bigint" && typeof y !== "number"))
    return undefined;
  return typeof x === typeof y || x !== a || y !== b ? Number(x > y) - Number(x < y) : undefined;
}

export function isDeepEqual(a: Value, b: Value | undefined, budget: Budget): boolean {
  budget.step();
  const order = numberOrder(a, b ?? null);
  if (order !== undefined) return order === 0;
  if (Array.isArray(a))
    return Array.isArray(b) && a.length === b.length && a.every((item, i) => isDeepEqual(item, b[i], budget));
  if (a instanceof Map)
    return (
      b instanceof Map && a.size === b.size && [...a].every(([key, item]) => isDeepEqual(item, b.get(key), budget))
    );
  return a instanceof Struct && b instanceof Struct ? a.toString() === b.toString() : budget.measure(a) === b;
}

export function valueFrom(json: Json | undefined): Value {
  if (typeof json === "bigint" || Number.isSafeInteger(json)) return new Whole(BigInt(json as number));
  if (typeof json !== "object" || json === null) return json ?? null;
  if (Array.isArray(json)) return json.map(valueFrom);
  return new Map(
    Object.entries(json).flatMap(([key, item]) => (item === undefined ? [] : [[key, valueFrom(item)] as const])),
  );
}

export function jsonFrom(root: Value, budget: Budget): Json {
  // Values share parts, so a small one can stand for a huge text.
  let size = 0;
  const convert = (value: Value): Json => {
    budget.step();
    if (typeof value === "string" && (size += value.length) > budget.limits.textLength) budget.text(size);
    if (typeof value === "number" && !Number.isFinite(value)) fail(`JSON cannot hold ${value}`);
    if (typeof value !== "object" || value === null) return typeof value === "string" ? wellFormed(value) : value;
    if (value instanceof Whole) return value.value;
    if (value instanceof Struct) return value.toJson();
    if (Array.isArray(value)) return value.map(convert);
    const object: JsonObject = {};
    for (const [key, item] of value) setOwn(object, convert(key) as string, convert(item));
    return object;
  };
  return convert(root);
}

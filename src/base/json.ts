import { messageOf, OcmError, orNothing } from "./errors.ts";

/** A JSON value. Integers beyond 2^53 are bigints, so that they keep their digits. */
export type Json = null | boolean | number | bigint | string | Json[] | JsonObject;
/** A JSON object. A key whose value is `undefined` counts as absent. */
export type JsonObject = { [key: string]: Json | undefined };

export function isObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Reads a key that came from outside, so that `constructor` or `__proto__` find nothing inherited. */
export function getOwn<T>(object: Readonly<Record<string, T>> | undefined, key: string): T | undefined {
  return object !== undefined && Object.hasOwn(object, key) ? object[key] : undefined;
}

/** Writes a key that came from outside, so that `__proto__` is ordinary data. */
export function setOwn<T>(object: Record<string, T>, key: string, value: T): void {
  if (key !== "__proto__") object[key] = value;
  else Object.defineProperty(object, key, { value, writable: true, enumerable: true, configurable: true });
}

export function integerFrom(digits: string): number | bigint {
  const value = Number(digits);
  return Number.isSafeInteger(value) ? value : BigInt(digits);
}

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

/** `JSON.parse` that keeps large integers. `what` names the text in the error. */
export function parseJson(text: string, what: string): Json {
  try {
    if (!/[:,[\s]-?\d{16}|^-?\d{16}/.test(text)) return JSON.parse(text) as Json;
    // Node 20 does not show a reviver the source text, so large integers pass through as marked strings.
    const mark = `${crypto.randomUUID()}:`;
    const marked = text.replace(STRING_OR_NUMBER, (token) =>
      /^-?[1-9]\d{15,}$/.test(token) ? `"${mark}${token}"` : token,
    );
    return JSON.parse(marked, (_, value: unknown) =>
      typeof value === "string" && value.startsWith(mark) ? integerFrom(value.slice(mark.length)) : value,
    ) as Json;
  } catch (error) {
    throw new OcmError("invalid", `${what} is not valid JSON: ${messageOf(error)}`, { cause: error });
  }
}

/** The object that a text holds, if it holds one. There is no error, whose message could quote a secret. */
export function objectInText(text: string): JsonObject | undefined {
  const value = orNothing((): unknown => JSON.parse(text));
  return isObject(value) ? value : undefined;
}

/** Orders strings by their UTF-8 bytes, as Go does. */
export function compareText(a: string, b: string): number {
  if (a === b) return 0;
  if (/[\ud800-\udfff]/.test(a + b)) return Buffer.compare(Buffer.from(a), Buffer.from(b));
  return a < b ? -1 : 1;
}

export interface JsonFormat {
  indent?: number;
  sortKeys?: boolean;
  /** Write `<`, `>`, `&`, U+2028 and U+2029 as `\u003c` and so on, as Go does by default. */
  escapeHtml?: boolean;
}

/** `JSON.stringify` that knows bigints. */
export function stringifyJson(value: unknown, format: JsonFormat = {}): string {
  const step = " ".repeat(format.indent ?? 0);
  const write = (node: unknown, margin: string): string => {
    if (typeof node === "bigint") return node.toString();
    if (typeof node !== "object" || node === null) return JSON.stringify(node) ?? "null";
    const inner = margin + step;
    const wrap = (open: string, items: string[], close: string): string =>
      step === "" || items.length === 0
        ? open + items.join(",") + close
        : `${open}\n${inner}${items.join(`,\n${inner}`)}\n${margin}${close}`;
    if (Array.isArray(node))
      return wrap(
        "[",
        node.map((item) => write(item, inner)),
        "]",
      );
    const entries = Object.entries(node).filter(([, item]) => item !== undefined);
    if (format.sortKeys) entries.sort(([a], [b]) => compareText(a, b));
    return wrap(
      "{",
      entries.map(([key, item]) => `${JSON.stringify(key)}:${step && " "}${write(item, inner)}`),
      "}",
    );
  };
  const text = write(value, "");
  if (!format.escapeHtml) return text;
  return text.replace(/[<>&\u2028\u2029]/g, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

/** Equality of values: the order of keys and absent keys do not count. */
export function sameJson(a: unknown, b: unknown): boolean {
  return a === b || stringifyJson(a, { sortKeys: true }) === stringifyJson(b, { sortKeys: true });
}

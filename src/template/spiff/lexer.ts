import { fail, quoted } from "../common/errors.ts";
import { ifInt64 } from "../common/numbers.ts";
import { Scanner } from "../common/source.ts";
import type { Expression, Reference, Step } from "./syntax.ts";

export const NAME = /\w+/y;
export const TAG = /[A-Za-z_]\w*(?:[.:][A-Za-z_]\w*)*/y;
const KEY = /\w[\w-]*(?::\w[\w-]*)?/y;
const TAG_PREFIX = new RegExp(String.raw`(?:doc[.:]-?\d+|${TAG.source})::`, "y");
const STEP = new RegExp(String.raw`\.${KEY.source}|\.?\[-?\d{1,18}\]`, "y");
const NUMBER = /-?\d[\d_]*(?:\.\d+)?(?:[eE][-+]?\d+)?/y;
const CONSTANTS = new Map([
  ["true", true],
  ["false", false],
  ["nil", null],
  ["~", null],
  ["~~", undefined],
]);

/** A word that is not just the start of a name or path. */
export const keyword = (words: string): RegExp => new RegExp(String.raw`(?:${words})(?![\w-]|\.\w|::)`, "y");
const CONSTANT = new RegExp(`~~?|${keyword("true|false|nil").source}`, "y");

/** The words of the language. White space matters in it, so the parser asks for them one by one. */
export class Lexer extends Scanner {
  fail(expected: string): never {
    const rest = this.text.slice(this.at).trim();
    return fail(`syntax error: expected ${expected} ${rest === "" ? "at the end" : `before ${quoted(rest)}`}`);
  }

  skipSpace(): void {
    this.take(/\s*/y);
  }

  /** Takes a token that may follow white space. */
  accept(token: string | RegExp): string | undefined {
    const start = this.at;
    this.skipSpace();
    const found = this.take(token);
    if (found === undefined) this.at = start;
    return found;
  }

  expect(token: string): void {
    if (!this.accept(token)) this.fail(`"${token}"`);
  }

  literal(): Expression | undefined {
    const constant = this.take(CONSTANT);
    if (constant) return { kind: "literal", value: CONSTANTS.get(constant) };
    const value = this.take(/\d+\.\d+\.\d+\.\d+/y) ?? this.take(/\$\w+/y)?.slice(1) ?? this.string() ?? this.number();
    return value === undefined ? undefined : { kind: "literal", value };
  }

  string(): string | undefined {
    if (!this.peek('"')) return undefined;
    const text = this.take(/"[^"\\]*(?:\\.[^"\\]*)*"/sy) ?? this.fail("a string with a closing quote");
    try {
      return JSON.parse(text.replace(/[\t\n\r]/g, (char) => JSON.stringify(char).slice(1, -1))) as string;
    } catch {
      return fail(`syntax error: invalid escape in the string ${quoted(text.slice(1, -1))}`);
    }
  }

  number(): bigint | number | undefined {
    const text = this.take(NUMBER)?.replaceAll("_", "");
    if (text === undefined) return undefined;
    if (/[.eE]/.test(text)) return Number(text);
    return ifInt64(BigInt(text)) ?? fail(`the integer ${quoted(text)} does not fit into 64 bits`);
  }

  step(): Step | undefined {
    const text = this.take(STEP)?.replace(/^\./, "");
    return text?.startsWith("[") ? BigInt(text.slice(1, -1)) : text;
  }

  reference(): Reference | undefined {
    const tag = this.take(TAG_PREFIX)?.slice(0, -2).replaceAll(".", ":");
    const fromRoot = this.peek(/\.[\w[]/y) !== undefined;
    const first = fromRoot ? undefined : this.take(KEY);
    if (!fromRoot && first === undefined && !(tag && this.take(".")))
      return tag ? this.fail("a path or a dot") : undefined;
    const path: Step[] = first === undefined ? [] : [first];
    for (let step = this.step(); step !== undefined; step = this.step()) path.push(step);
    return { kind: "reference", tag, fromRoot, path };
  }
}

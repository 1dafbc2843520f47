import { OcmError } from "../../base/errors.ts";
import { getOwn, type Json, type JsonObject, stringifyJson } from "../../base/json.ts";
import { lowerCase, upperCase } from "../common/case.ts";
import { excerpt, lineAt, Scanner } from "../common/source.ts";
import { trimGlob } from "./glob.ts";

const MAX_NESTING = 100;
const NAME = /[\p{L}\p{Nd}_]+/uy;
const OPERATOR = /:[-=?+]?|=|\^\^?|,,?|##?|%%?|\/[/#%]?/y;
const ESCAPE = /\$\$|\\[\\/]/y;

function textOf(value: Json | undefined): string {
  if (value === undefined || value === null) return "";
  return typeof value === "object" ? stringifyJson(value, { sortKeys: true, escapeHtml: true }) : String(value);
}

/** As in the Go tools, a position that is no number leaves the value as it is. */
function substring(value: string, position: string, length: string | undefined): string {
  if (![position, length ?? "0"].every((text) => /^[-+]?\d+$/.test(text))) return value;
  const rest = Buffer.from(value).subarray(Number(position));
  return rest.subarray(0, length === undefined ? undefined : Number(length)).toString();
}

function replace(operator: string, value: string, from: string, to: string): string {
  if (operator === "/#") return value.startsWith(from) ? to + value.slice(from.length) : value;
  if (operator === "/%") return value.endsWith(from) ? value.slice(0, value.length - from.length) + to : value;
  return operator === "/" ? value.replace(from, () => to) : value.replaceAll(from, () => to);
}

class Substitution extends Scanner {
  readonly values: JsonObject;
  readonly file: string;
  /** Where the `${` that are still open begin. */
  readonly open: number[] = [];

  constructor(text: string, values: JsonObject, file: string) {
    super(text);
    this.values = values;
    this.file = file;
  }

  fail(cause: string): never {
    const start = this.open.at(-1) ?? 0;
    const form = excerpt(/^[^}\n]*\}*/.exec(this.text.slice(start))![0]);
    throw new OcmError("invalid", `${this.file}:${lineAt(this.text, start)}: ${form}: ${cause}`, {
      details: { try: "write ${NAME} or ${NAME:-default} for a variable, and $${ for a literal ${" },
    });
  }

  /** Expands the text up to one of the characters in `stops`. */
  until(stops: string, escapes: boolean): string {
    let result = "";
    while (!this.done && !stops.includes(this.text[this.at]!)) {
      const escape = escapes ? this.take(ESCAPE) : undefined;
      if (escape) result += escape[1];
      else if (this.peek("${")) result += this.variable();
      else result += this.take(/.[^$\\/:}]*/sy);
    }
    return result;
  }

  variable(): string {
    if (this.open.push(this.at) > MAX_NESTING) this.fail(`variables are nested more than ${MAX_NESTING} deep`);
    const wantsLength = this.take(/\$\{#?/y) === "${#";
    const value = textOf(getOwn(this.values, this.take(NAME) ?? this.fail("a variable name must follow ${")));
    const result = wantsLength ? String(Buffer.byteLength(value)) : this.apply(this.take(OPERATOR), value);
    if (!this.take("}"))
      this.fail(this.done ? "missing closing brace" : `unexpected ${JSON.stringify(this.text[this.at])}`);
    this.open.pop();
    return result;
  }

  apply(operator: string | undefined, value: string): string {
    if (operator === undefined) return value;
    const doubled = operator.length === 2;
    switch (operator[0]) {
      case "^":
      case ",":
        return value.replace(doubled ? /.+/su : /./su, operator[0] === "^" ? upperCase : lowerCase);
      case "#":
      case "%":
        return trimGlob(value, this.until("}", false), operator[0] === "#" ? "prefix" : "suffix", doubled);
      case "/": {
        const from = this.until("/", true);
        if (from === "" && this.text[this.at - 1] === operator.at(-1)) this.fail("the text to replace is missing");
        if (!this.take("/")) this.fail("a replacement needs a second /, as in ${NAME/old/new}");
        return replace(operator, value, from, this.until("}", true));
      }
    }
    if (operator === ":") {
      if (this.peek(/[:}]/y)) this.fail("a position must follow the colon");
      return substring(value, this.until(":}", false), this.take(/:+/y) && this.until("}", false));
    }
    const fallback = this.until("}", false);
    return value || fallback;
  }
}

/** Replaces `${NAME}` and its shell-like variants in a text. `file` names the text in errors. */
export function renderSubst(text: string, values: JsonObject, options: { file: string }): string {
  return new Substitution(text, values, options.file).until("", true);
}

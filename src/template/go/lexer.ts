import { textOf } from "../common/bytes.ts";
import { fail, quoted } from "../common/errors.ts";
import { ifInt64, parseFloat64 } from "../common/numbers.ts";
import { ESCAPE_LETTERS } from "../common/printf.ts";
import { Scanner } from "../common/source.ts";

export const WORD = /[\p{L}_][\p{L}\p{Nd}_]*/uy;
export const VARIABLE = /\$[\p{L}\p{Nd}_]*/uy;
export const FIELD = new RegExp(String.raw`\.${WORD.source}`, "uy");
const CLOSING = /(?:[ \t\r\n]-)?\}\}/y;
const ESCAPE = /(?:\\x[0-9a-fA-F]{2}|\\[0-3][0-7]{2})+|\\u[0-9a-fA-F]{4}|\\U[0-9a-fA-F]{8}|\\./gs;

function unescapeLiteral(literal: string): string {
  return literal.slice(1, -1).replace(ESCAPE, (escape) => {
    const kind = escape[1]!;
    if (escape.length === 2) {
      if (kind === literal[0]) return kind;
      return (
        ESCAPE_LETTERS.characters[ESCAPE_LETTERS.letters.indexOf(kind)] ?? fail(`unknown escape ${escape} in a string`)
      );
    }
    if (kind !== "u" && kind !== "U") {
      const bytes = escape.split("\\").slice(1);
      return textOf(
        Buffer.from(bytes.map((byte) => (byte[0] === "x" ? parseInt(byte.slice(1), 16) : parseInt(byte, 8)))),
      );
    }
    const code = parseInt(escape.slice(2), 16);
    return code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff)
      ? fail(`${escape} is no character`)
      : String.fromCodePoint(code);
  });
}

/** An integer in one of Go's notations, such as `0x1F`, `0755` or `1_000`. */
export function parseGoInteger(text: string): bigint | undefined {
  const [, sign, digits] =
    /^([-+]?)(0x[\da-f]{1,64}|0o?[0-7]{1,64}|0b[01]{1,64}|0|[1-9]\d{0,64})$/i.exec(text.replaceAll("_", "")) ?? [];
  return digits === undefined
    ? undefined
    : ifInt64(BigInt(digits.replace(/^0(?=\d)/, "0o")) * (sign === "-" ? -1n : 1n));
}

const isSpace = (char: string | undefined): boolean => char !== undefined && " \t\r\n".includes(char);

/** Cuts a template into text and the words of its actions. */
export class Lexer extends Scanner {
  /** Where the action that is being read begins. */
  actionStart = 0;

  /** The text up to the next action. */
  plainText(): string {
    const found = this.text.indexOf("{{", this.at);
    const start = this.at;
    let end = (this.at = found < 0 ? this.text.length : found);
    if (this.peek(/\{\{-[ \t\r\n]/y)) while (end > start && isSpace(this.text[end - 1])) end--;
    return this.text.slice(start, end);
  }

  /** Enters an action. Gives false if it was a comment. */
  openAction(): boolean {
    this.actionStart = this.at;
    this.take(/\{\{(?:-[ \t\r\n])?/y);
    if (!this.take("/*")) return true;
    const end = this.text.indexOf("*/", this.at);
    if (end < 0) fail("the comment is not closed");
    this.at = end + 2;
    if (!this.peek(CLOSING)) fail("a comment must end right before }}");
    this.closeAction();
    return false;
  }

  /** Skips white space, but not the blank that belongs to ` -}}`. */
  skipSpace(): boolean {
    const start = this.at;
    while (isSpace(this.text[this.at]) && !this.peek(CLOSING)) this.at++;
    return this.at > start;
  }

  atClosing(): boolean {
    this.skipSpace();
    return this.peek(CLOSING) !== undefined;
  }

  closeAction(): void {
    if (!this.atClosing()) this.unexpected();
    if (this.take(CLOSING) !== "}}") this.take(/[ \t\r\n]*/y);
  }

  unexpected(): never {
    if (this.done) fail("the action is not closed");
    const hint = this.peek(/-\w/y) ? '; for a key with a dash, write index . "the-key"' : "";
    return fail(`unexpected ${quoted(this.peek(/\}\}|\w+|./suy)!)}${hint}`);
  }

  string(): string | undefined {
    if (this.peek("`"))
      return (this.take(/`[^`]*`/y) ?? fail("the string is not closed")).slice(1, -1).replaceAll("\r", "");
    if (!this.peek('"')) return undefined;
    return unescapeLiteral(this.take(/"[^"\\\n]*(?:\\.[^"\\\n]*)*"/y) ?? fail("the string is not closed"));
  }

  number(): bigint | number | undefined {
    const character = this.take(/'(?:[^'\\\n]|\\.\w*)'/uy);
    if (character) return BigInt(unescapeLiteral(character).codePointAt(0)!);
    const text = this.take(/[-+]?\.?\d(?:[eE][-+]|[\w.])*/y);
    if (text === undefined) return undefined;
    const float = /[.eE]/.test(text) ? parseFloat64(text.replaceAll("_", "")) : undefined;
    return parseGoInteger(text) ?? float ?? fail(`${quoted(text)} is no number that fits into 64 bits`);
  }
}

import { compareText } from "../../base/json.ts";
import type { Budget } from "./budget.ts";
import { bytesOf } from "./bytes.ts";
import { formatFloat } from "./numbers.ts";
import { Scanner } from "./source.ts";

/** What differs between the languages. Integers are bigints, floats numbers, maps Maps; other objects print themselves. */
export interface Printer {
  budget: Budget;
  typeName(value: unknown): string;
  /** The scalar that stands for a value under a verb. */
  scalar?(value: unknown, verb: string): unknown;
}

interface Directive {
  flags: string;
  width: number;
  precision: number | undefined;
  verb: string;
}

const MAX_WIDTH = 1_000_000;
const RADIXES: Record<string, number> = { v: 10, d: 10, b: 2, o: 8, O: 8, x: 16, X: 16 };
const PREFIXES: Record<string, string> = { b: "0b", o: "0", O: "0o", x: "0x", X: "0X" };

/** The characters that have a letter after a backslash in Go. */
export const ESCAPE_LETTERS = { letters: "abfnrtv\\", characters: "\x07\b\f\n\r\t\v\\" };

/** A text as a Go literal. */
export function goQuote(text: string, mark = '"', asciiOnly = false): string {
  const special = asciiOnly ? /["'\\]|[^ -~]/gu : /["'\\]|[^\p{L}\p{M}\p{N}\p{P}\p{S} ]/gu;
  const escaped = text.replace(special, (char) => {
    if (char === '"' || char === "'") return char === mark ? `\\${char}` : char;
    const letter = ESCAPE_LETTERS.letters[ESCAPE_LETTERS.characters.indexOf(char)];
    if (letter) return `\\${letter}`;
    const code = char.codePointAt(0)!;
    if (code < 0x80 || (code >= 0xdc80 && code <= 0xdcff)) return `\\x${(code & 0xff).toString(16).padStart(2, "0")}`;
    return code > 0xffff ? `\\U${code.toString(16).padStart(8, "0")}` : `\\u${code.toString(16).padStart(4, "0")}`;
  });
  return mark + escaped + mark;
}

function pad(text: string, { flags, width }: Directive): string {
  const missing = width && Math.max(0, width - Array.from(text).length);
  return flags.includes("-") ? text + " ".repeat(missing) : (flags.includes("0") ? "0" : " ").repeat(missing) + text;
}

function signed(text: string, directive: Directive, zeroPadding: boolean): string {
  const { flags, width, verb } = directive;
  const plus = flags.includes("+") && verb !== "v" ? "+" : flags.includes(" ") ? " " : "";
  const sign = /^[-+]/.exec(text)?.[0] ?? plus;
  const zeros = zeroPadding && flags.includes("0") && !flags.includes("-") ? width - sign.length : 0;
  return pad(sign + text.replace(/^[-+]/, "").padStart(zeros, "0"), { ...directive, flags: flags.replaceAll("0", "") });
}

function formatInteger(value: bigint, directive: Directive): string | undefined {
  const { verb, flags, precision } = directive;
  const char = value >= 0n && value <= 0x10ffffn ? String.fromCodePoint(Number(value)) : "\ufffd";
  if (verb === "c") return pad(char, directive);
  if (verb === "q") return pad(goQuote(char, "'", flags.includes("+")), directive);
  if (verb === "U") return pad(`U+${value.toString(16).toUpperCase().padStart(4, "0")}`, directive);
  if (!(verb in RADIXES)) return undefined;
  const digits = (value < 0n ? -value : value).toString(RADIXES[verb]).padStart(precision ?? 0, "0");
  const prefix = flags.includes("#") || verb === "O" ? (PREFIXES[verb] ?? "") : "";
  const text = `${value < 0n ? "-" : ""}${prefix}${verb === "X" ? digits.toUpperCase() : digits}`;
  return signed(text, directive, precision === undefined);
}

function formatNumber(value: number, directive: Directive): string | undefined {
  const { verb, precision } = directive;
  if (!"veEfFgG".includes(verb)) return undefined;
  const kind = verb === "v" ? "g" : verb.toLowerCase();
  const text = formatFloat(value, kind, precision ?? (kind === "g" ? undefined : 6));
  return signed(verb === "E" || verb === "G" ? text.replace("e", "E") : text, directive, Number.isFinite(value));
}

function formatText(value: string, directive: Directive): string | undefined {
  const { verb, flags, precision } = directive;
  if (verb === "x" || verb === "X") {
    const hex = bytesOf(value).subarray(0, precision).toString("hex");
    const text = (flags.includes("#") ? "0x" : "") + (flags.includes(" ") ? hex.replace(/..(?!$)/g, "$& ") : hex);
    return pad(verb === "X" ? text.toUpperCase() : text, directive);
  }
  const text = precision === undefined ? value : Array.from(value).slice(0, precision).join("");
  if (verb === "q" && flags.includes("#") && !/[`\0-\x08\n-\x1f]/.test(text)) return pad(`\`${text}\``, directive);
  if (verb === "q") return pad(goQuote(text, '"', flags.includes("+")), directive);
  if (verb === "v" && flags.includes("#")) return pad(goQuote(text), directive);
  return verb === "v" || verb === "s" ? pad(text, directive) : undefined;
}

function formatCollection(value: unknown[] | Map<string, unknown>, directive: Directive, printer: Printer): string {
  let length = 0;
  const format = (item: unknown): string => {
    const text = item === null ? "<nil>" : formatValue(item, directive, printer);
    printer.budget.step();
    if ((length += text.length) > printer.budget.limits.textLength) printer.budget.text(length);
    return text;
  };
  const items = Array.isArray(value)
    ? value.map(format)
    : [...value.keys()].sort(compareText).map((key) => `${format(key)}:${format(value.get(key))}`);
  if (directive.verb === "v" && directive.flags.includes("#")) return `${printer.typeName(value)}{${items.join(", ")}}`;
  return `${Array.isArray(value) ? "" : "map"}[${items.join(" ")}]`;
}

function formatValue(given: unknown, directive: Directive, printer: Printer): string {
  const { verb } = directive;
  if (verb === "T") return pad(printer.typeName(given), directive);
  const value = printer.scalar ? printer.scalar(given, verb) : given;
  if (value === null || value === undefined) return verb === "v" ? pad("<nil>", directive) : `%!${verb}(<nil>)`;
  if (Array.isArray(value) || value instanceof Map) return formatCollection(value, directive, printer);
  let text: string | undefined;
  if (typeof value === "bigint") text = formatInteger(value, directive);
  else if (typeof value === "number") text = formatNumber(value, directive);
  else if (typeof value === "boolean") text = verb === "v" || verb === "t" ? pad(String(value), directive) : undefined;
  else text = formatText((value as { toString(): string }).toString(), directive);
  return text ?? `%!${verb}(${printer.typeName(given)}=${formatValue(given, { ...directive, verb: "v" }, printer)})`;
}

/** A value as Go's `%v` prints it. */
export function show(value: unknown, printer: Printer): string {
  if (typeof value === "string") return value;
  return formatValue(value, { flags: "", width: 0, precision: undefined, verb: "v" }, printer);
}

class Format extends Scanner {
  readonly args: unknown[];
  readonly printer: Printer;
  next = 0;
  reordered = false;

  constructor(format: string, args: unknown[], printer: Printer) {
    super(format);
    this.args = args;
    this.printer = printer;
  }

  /** Reads an optional `[n]`, which picks the next argument. */
  position(): void {
    const index = this.take(/\[\d+\]/y);
    if (index) [this.next, this.reordered] = [Number(index.slice(1, -1)) - 1, true];
  }

  /** A width or precision: digits, or `*` for an argument. NaN if it is unusable. */
  size(): number {
    this.position();
    const size = this.take("*") ? this.args[this.next++] : BigInt(this.take(/\d*/y)!.slice(0, 20));
    return typeof size === "bigint" && Math.abs(Number(size)) <= MAX_WIDTH ? Number(size) : NaN;
  }

  directive(): string {
    const flags = this.take(/[-+# 0]*/y)!;
    const width = this.size();
    const precision = this.take(".") && this.size();
    this.position();
    const verb = this.take(/./suy);
    if (verb === undefined) return "%!(NOVERB)";
    if (verb === "%") return "%";
    if (this.next < 0 || this.next >= this.args.length) return `%!${verb}(${this.reordered ? "BADINDEX" : "MISSING"})`;
    const complaints = (Number.isNaN(width) ? "%!(BADWIDTH)" : "") + (Number.isNaN(precision) ? "%!(BADPREC)" : "");
    const directive = {
      flags: width < 0 ? `${flags}-` : flags,
      width: Math.abs(width || 0),
      precision: typeof precision === "number" && precision >= 0 ? precision : undefined,
      verb,
    };
    return complaints + formatValue(this.args[this.next++], directive, this.printer);
  }
}

/** Go's `fmt.Sprintf`, which writes its complaints into the text. */
export function sprintf(text: string, args: unknown[], printer: Printer): string {
  const format = new Format(text, args, printer);
  let result = "";
  while (!format.done) {
    result += printer.budget.measure(format.take("%") ? format.directive() : format.take(/[^%]+/y)!);
    if (result.length > printer.budget.limits.textLength) printer.budget.text(result.length);
  }
  if (format.reordered || format.next >= args.length) return result;
  const extra = args
    .slice(format.next)
    .map((arg) => (arg === null ? "<nil>" : `${printer.typeName(arg)}=${show(arg, printer)}`));
  return `${result}%!(EXTRA ${extra.join(", ")})`;
}

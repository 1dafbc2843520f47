import { OcmError } from "../../base/errors.ts";
import { Budget } from "../../template/common/budget.ts";
import { Regex } from "../../template/common/regex.ts";
import { LOCALIZE_LIMITS } from "../limits.ts";

/** A key, or an index if it is a number. A quoted key with wildcards that match nothing is created as it is. */
export type Member = { key: string | number; quoted?: boolean };

/** One step from a node to others. */
export type Step =
  | { type: "members"; members: Member[] }
  | { type: "all" }
  | { type: "descend" }
  | { type: "select"; condition: Expression };

/** What `select` evaluates. */
export type Expression =
  | { type: "path"; steps: Step[] }
  | { type: "literal"; text: string; quoted: boolean }
  | { type: "|" | "or" | "and" | "==" | "!="; left: Expression; right: Expression }
  | { type: "has"; key: string }
  | { type: "test"; pattern: Regex }
  | { type: "not" };

type Scanner = { text: string; position: number; steps: number };

const KEY = /[^\s.[\]{}():;,|=!"']+/y;
const STRING = /"(?:[^"\\]|\\.)*"/y;
const INTEGER = /-?\d+/y;
/** The binary operators, loosest first. */
const OPERATORS = [/\s*(\|)\s*/y, /\s*\b(or)\b\s*/y, /\s*\b(and)\b\s*/y, /\s*(==|!=)\s*/y];

/** Parses a substitution path: the part of yq's language that names nodes, without the leading dot. */
export function parsePath(path: string): Step[] {
  const scanner: Scanner = { text: `.${path.trimEnd()}`, position: 0, steps: 0 };
  const steps: Step[] = [];
  do {
    if (take(scanner, /select\s*\(/y)) {
      steps.push({ type: "select", condition: readEnclosed(scanner) });
      steps.push(...readSteps(scanner));
    } else steps.push(...readPath(scanner));
  } while (take(scanner, OPERATORS[0]!));
  if (scanner.position < scanner.text.length) throw unexpected(scanner, '".", "[" or "|"');
  return steps;
}

function take(scanner: Scanner, pattern: RegExp): string | undefined {
  pattern.lastIndex = scanner.position;
  const match = pattern.exec(scanner.text);
  if (!match) return undefined;
  scanner.position = pattern.lastIndex;
  return match[1] ?? match[0];
}

function expect(scanner: Scanner, pattern: RegExp, what: string): string {
  const found = take(scanner, pattern);
  if (found === undefined) throw unexpected(scanner, what);
  return found;
}

function unexpected({ text, position }: Scanner, wanted: string): OcmError {
  const where = position < text.length ? `at ${JSON.stringify(text.slice(position, position + 20))}` : "at its end";
  const hint = text.startsWith("..") ? "leave out the leading dot" : 'write a key with special characters as a."x.y"';
  return new OcmError("invalid", `the path needs ${wanted} ${where}`, { details: { try: hint } });
}

function countStep(scanner: Scanner): void {
  if (++scanner.steps > LOCALIZE_LIMITS.pathSteps)
    throw new OcmError("limit", `the path has more than ${LOCALIZE_LIMITS.pathSteps} steps`);
}

/** `..`, `.`, or `.` and steps. */
function readPath(scanner: Scanner): Step[] {
  countStep(scanner);
  if (take(scanner, /\.\./y)) return [{ type: "descend" }];
  const steps = readSteps(scanner);
  if (steps.length === 0) expect(scanner, /\./y, '"." or "select("');
  return steps;
}

function readSteps(scanner: Scanner): Step[] {
  const steps: Step[] = [];
  for (; ; countStep(scanner)) {
    if (take(scanner, /\.?\[\s*\]/y)) steps.push({ type: "all" });
    else if (take(scanner, /\.?\[\s*/y)) steps.push({ type: "members", members: readMembers(scanner) });
    else if (take(scanner, /\.(?=[^\s.[\]{}():;,|=!'])/y)) steps.push({ type: "members", members: [readKey(scanner)] });
    else return steps;
  }
}

function readKey(scanner: Scanner): Member {
  const key = take(scanner, KEY);
  return key === undefined ? { key: readString(scanner), quoted: true } : { key };
}

function readMembers(scanner: Scanner): Member[] {
  const members: Member[] = [];
  do {
    countStep(scanner);
    const index = take(scanner, INTEGER);
    members.push(
      index === undefined ? { key: readString(scanner, "an index or "), quoted: true } : { key: Number(index) },
    );
  } while (take(scanner, /\s*,\s*/y));
  expect(scanner, /\s*\]/y, '"]"');
  return members;
}

/** Other backslashes stay, so that `"\d"` is a regular expression. */
function readString(scanner: Scanner, alternative = ""): string {
  return expect(scanner, STRING, `${alternative}text in double quotes`)
    .slice(1, -1)
    .replace(/\\(["\\n])/g, (_, char: string) => (char === "n" ? "\n" : char));
}

function readEnclosed(scanner: Scanner): Expression {
  take(scanner, /\s+/y);
  const expression = readExpression(scanner, 0);
  expect(scanner, /\s*\)/y, '")"');
  return expression;
}

function readExpression(scanner: Scanner, level: number): Expression {
  const operator = OPERATORS[level];
  if (!operator) return readOperand(scanner);
  let left = readExpression(scanner, level + 1);
  for (let type; (type = take(scanner, operator));)
    left = { type: type as "|" | "or" | "and" | "==" | "!=", left, right: readExpression(scanner, level + 1) };
  return left;
}

function readOperand(scanner: Scanner): Expression {
  countStep(scanner);
  if (take(scanner, /\(/y)) return readEnclosed(scanner);
  if (take(scanner, /not\b/y)) return { type: "not" };
  const call = take(scanner, /(has|test)\s*\(\s*/y);
  if (call) {
    const argument = take(scanner, INTEGER) ?? readString(scanner);
    expect(scanner, /\s*\)/y, '")"');
    return call === "has"
      ? { type: "has", key: argument }
      : { type: "test", pattern: new Regex(argument, new Budget()) };
  }
  const word = take(scanner, /(?:-?\d+(?:\.\d+)?|true|false|null)\b/y);
  if (word) return { type: "literal", text: word, quoted: false };
  if (scanner.text[scanner.position] === '"') return { type: "literal", text: readString(scanner), quoted: true };
  if (scanner.text[scanner.position] !== ".") throw unexpected(scanner, "a path, a value, has(), test() or not");
  return { type: "path", steps: readPath(scanner) };
}

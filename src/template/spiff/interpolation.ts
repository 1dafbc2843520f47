import { fail } from "../common/errors.ts";
import { parseDirective } from "./parser.ts";
import { attempt } from "./run.ts";
import type { Directive, Expression } from "./syntax.ts";

/** Where the `))` lies that closes the expression beginning at `start`, or -1. */
function closingAt(text: string, start: number): number {
  let depth = 0;
  let inString = false;
  for (let at = start; at < text.length; at++) {
    const char = text[at];
    if (char === '"') inString = !inString;
    else if (inString) at += char === "\\" ? 1 : 0;
    else if (char === "(") depth++;
    else if (char === ")" && depth > 0) depth--;
    else if (char === ")" && text[at + 1] === ")") return at;
  }
  return -1;
}

/** Plain text at the even positions, and what stands between `((` and `))` at the odd ones. */
function split(text: string): string[] {
  if (text.length >= 4 && text.startsWith("((") && text.endsWith("))")) {
    const end = closingAt(text, 2);
    if (end < 0 || end === text.length - 2 || !text.includes("((", end)) return ["", text.slice(2, -2), ""];
  }
  const parts: string[] = [];
  const opening = /\(\((?![()])/g;
  let at = 0;
  while (opening.test(text)) {
    const end = closingAt(text, opening.lastIndex);
    if (end < 0) break;
    parts.push(text.slice(at, opening.lastIndex - 2), text.slice(opening.lastIndex, end));
    at = opening.lastIndex = end + 2;
  }
  return [...parts, text.slice(at)];
}

const isExpression = (part: string, index: number): boolean => index % 2 === 1 && !part.startsWith("!");

function interpolated(text: string, pieces: string[]): Directive {
  let usesMerge = false;
  const parts = pieces.flatMap((piece, index): Expression[] => {
    if (!isExpression(piece, index))
      return piece ? [{ kind: "literal", value: index % 2 ? `((${piece}))` : piece }] : [];
    const directive = parseDirective(piece);
    if (!directive.expression || directive.markers.length > 0) fail("a marker cannot stand inside a text");
    usesMerge ||= directive.usesMerge;
    return [directive.expression];
  });
  return { markers: [], prefer: false, expression: { kind: "concatenation", parts }, text, usesMerge };
}

/** What a string asks for, or nothing if it is plain text. Escapes stay, since the result is looked at again. */
export function parseString(text: string): Directive | undefined {
  const pieces = split(text);
  if (!pieces.some(isExpression)) return undefined;
  const isEnclosed = pieces[0] === "" && pieces.at(-1) === "";
  if (isEnclosed) return pieces.length === 3 ? parseDirective(pieces[1]!) : interpolated(text, pieces);
  // Inside other text, brackets that hold no expression are text, such as a shell's `$((1+2))`.
  return attempt(() => interpolated(text, pieces)).value;
}

/** Turns each `((! x ))` into `(( x ))`. */
export function unescapeText(text: string): string {
  if (!text.includes("((!")) return text;
  return split(text)
    .map((part, index) => (index % 2 ? `((${part.replace(/^!/, "")}))` : part))
    .join("");
}

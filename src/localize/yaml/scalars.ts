import { needsQuotes } from "../../base/yaml-scalars.ts";
import { isNull, type Node } from "./node.ts";

const SYNTAX = /^$|^[\s?:,[\]{}#&*!|>'"%@`]|^-(\s|$)|^---|^\.\.\.|\s$|:$|: | #|[\t\n]/;
const FLOW_SYNTAX = /[,[\]{}:?]/;
/** Characters that only an escape can carry. YAML 1.1 takes three of them for line breaks. */
const UNPRINTABLE = /[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff\p{Surrogate}]/u;

function doubleQuoted(text: string): string {
  return JSON.stringify(text).replace(
    /[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]/g,
    (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

/** A scalar on one line. It reads back as the same value, whatever characters it has. */
export function inlineScalar(node: Node, inFlow: boolean): string {
  const { text, style } = node;
  if (isNull(node)) return text || "null";
  if (style === "double" || text.includes("\n") || UNPRINTABLE.test(text)) return doubleQuoted(text);
  if (style === "single") return `'${text.replaceAll("'", "''")}'`;
  const looksTyped = style === "auto" && (needsQuotes(text) || /^[-+]?\.(inf|nan)$/i.test(text));
  return looksTyped || SYNTAX.test(text) || (inFlow && FLOW_SYNTAX.test(text)) ? doubleQuoted(text) : text;
}

/** A string of several lines as a `|` block, unless that form would depend on its surroundings or hide white space. */
export function blockScalar({ text, style }: Node): { head: string; body: string[] } | undefined {
  if (style === "double" || !text.includes("\n") || UNPRINTABLE.test(text)) return undefined;
  if (/^\s|\n\n$|[ \t](\n|$)/.test(text)) return undefined;
  return { head: text.endsWith("\n") ? "|" : "|-", body: text.replace(/\n$/, "").split("\n") };
}

export function jsonScalar({ text, style }: Node): string {
  return style === "plain" ? text : doubleQuoted(text);
}

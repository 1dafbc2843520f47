import { randomInt } from "node:crypto";
import { compareText } from "../../../base/json.ts";
import type { Budget } from "../../common/budget.ts";
import { byteLength, sliceBytes } from "../../common/bytes.ts";
import { lowerCase, upperCase } from "../../common/case.ts";
import { fail } from "../../common/errors.ts";
import { goQuote } from "../../common/printf.ts";
import { joinText, replaceText, splitText, trimCharacters } from "../../common/strings.ts";
import { type Callable, textFor, type Value } from "../value.ts";
import { any, fixed, type Functions, integer, string } from "./signature.ts";
import { abbreviate, initials, joinWords, pascalCase, swapCase, title, untitle, wrapLines } from "./words.ts";

function substring(start: number, end: number, text: string): string {
  const length = byteLength(text);
  const [from, to] = start < 0 ? [0, end] : [start, end < 0 || end > length ? length : end];
  if (from > to || to > length) fail(`${start} to ${end} does not fit a text of ${length} bytes`);
  return sliceBytes(text, from, to);
}

function shuffle(text: string): string {
  const chars = Array.from(text);
  for (let i = chars.length - 1; i > 0; i--) {
    const other = randomInt(i + 1);
    [chars[i], chars[other]] = [chars[other]!, chars[i]!];
  }
  return chars.join("");
}

const numbered = (parts: string[]): Value => new Map(parts.map((part, index) => [`_${index}`, part]));

export function stringFunctions(budget: Budget): Functions {
  const texts = (value: Value): string[] =>
    (Array.isArray(value) ? value : [value])
      .filter((item) => item !== null)
      .map((item) => budget.measure(textFor(item, budget)));
  const each =
    (change: (text: string) => string): Callable =>
    (args) =>
      joinText(texts(args).map(change), " ", budget);
  const repeat = (count: number, text: string): string => {
    if (count < 0) fail("the count cannot be negative");
    budget.text(count * text.length);
    return text.repeat(count);
  };
  const indent = (width: number, text: string): string =>
    repeat(width, " ") + replaceText(text, "\n", `\n${repeat(width, " ")}`, -1, budget);
  const trimAll = fixed([string, string], (cutset, text) => trimCharacters(text, cutset));
  return {
    hello: fixed([], () => "Hello!"),
    quote: each((text) => goQuote(text)),
    squote: each((text) => `'${text}'`),
    cat: each((text) => text),
    upper: fixed([string], upperCase),
    lower: fixed([string], lowerCase),
    title: fixed([string], title),
    untitle: fixed([string], untitle),
    swapcase: fixed([string], swapCase),
    snakecase: fixed([string], (text) => joinWords(text, "_")),
    kebabcase: fixed([string], (text) => joinWords(text, "-")),
    camelcase: fixed([string], pascalCase),
    initials: fixed([string], initials),
    shuffle: fixed([string], shuffle),
    nospace: fixed([string], (text) => text.replace(/\s+/g, "")),
    trim: fixed([string], (text) => text.trim()),
    trimAll,
    trimall: trimAll,
    trimPrefix: fixed([string, string], (prefix, text) => (text.startsWith(prefix) ? text.slice(prefix.length) : text)),
    trimSuffix: fixed([string, string], (suffix, text) =>
      text.endsWith(suffix) ? text.slice(0, text.length - suffix.length) : text,
    ),
    trunc: fixed([integer, string], (count, text) =>
      count < 0 ? sliceBytes(text, count) : sliceBytes(text, 0, count),
    ),
    substr: fixed([integer, integer, string], substring),
    abbrev: fixed([integer, string], (width, text) => abbreviate(text, 0, width)),
    abbrevboth: fixed([integer, integer, string], (offset, width, text) => abbreviate(text, offset, width)),
    repeat: fixed([integer, string], repeat),
    contains: fixed([string, string], (part, text) => text.includes(part)),
    hasPrefix: fixed([string, string], (prefix, text) => text.startsWith(prefix)),
    hasSuffix: fixed([string, string], (suffix, text) => text.endsWith(suffix)),
    replace: fixed([string, string, string], (from, to, text) => replaceText(text, from, to, -1, budget)),
    indent: fixed([integer, string], indent),
    nindent: fixed([integer, string], (width, text) => `\n${indent(width, text)}`),
    wrap: fixed([integer, string], (width, text) => wrapLines(text, Math.max(width, 1), false).join("\n")),
    wrapWith: fixed([integer, string, string], (width, end, text) =>
      joinText(wrapLines(text, Math.max(width, 1), true), end || "\n", budget),
    ),
    plural: fixed([string, string, integer], (one, many, count) => (count === 1 ? one : many)),
    split: fixed([string, string], (separator, text) => numbered(splitText(text, separator))),
    splitn: fixed([string, integer, string], (separator, limit, text) => numbered(splitText(text, separator, limit))),
    splitList: fixed([string, string], (separator, text) => splitText(text, separator)),
    join: fixed([string, any], (separator, items) => joinText(texts(items), separator, budget)),
    sortAlpha: fixed([any], (items) => texts(items ?? "<nil>").sort(compareText)),
    toString: fixed([any], (value) => textFor(value, budget)),
    toStrings: fixed([any], texts),
  };
}

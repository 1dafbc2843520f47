import { byteLength, bytesOf, sliceBytes, textOf } from "../../common/bytes.ts";
import { lowerCase, upperCase } from "../../common/case.ts";

export const title = (text: string): string => text.replace(/(?<![\w\P{ASCII}])./gu, upperCase);
export const untitle = (text: string): string => text.replace(/(?<!\S)\S/gu, lowerCase);
export const initials = (text: string): string => (text.match(/(?<!\S)\S/gu) ?? []).join("");
export const swapCase = (text: string): string =>
  text.replace(/(\p{Lu}+)|\p{Ll}+/gu, (run, upper) => (upper ? lowerCase(run) : upperCase(run)));

/** Digits stay with the word before them, unless small letters follow: `Bld4Floor3rd` is `Bld4`, `Floor`, `3rd`. */
const WORD = /\p{N}+\p{Ll}[\p{Ll}\p{N}]*|(?:\p{Lu}?\p{Ll}+|\p{Lu}+(?!\p{Ll}))(?:\p{N}+(?![\p{N}\p{Ll}]))?|\p{N}+/gu;

/** `snakecase` and `kebabcase`. */
export function joinWords(text: string, separator: string): string {
  let end = -1;
  const separated = text.replace(WORD, (word, at: number) => {
    const touches = at === end;
    end = at + word.length;
    return touches ? separator + word : word;
  });
  return lowerCase(separated).replace(/[-_\s]/g, separator);
}

/** One separator goes between words; further ones, and those at the ends, stay. */
export function pascalCase(text: string): string {
  const lead = /^[-_\s]*/.exec(text)![0];
  const capitalise = (_: string, first: string, capitals: string): string =>
    /\p{Lu}/u.test(first) ? first + lowerCase(capitals) : upperCase(first) + capitals;
  return lead + text.slice(lead.length).replace(/(?:^|[-_\s])([^-_\s])(\p{Lu}*)/gu, capitalise);
}

/** At most `width` bytes around `offset`, with dots for what is left out. */
export function abbreviate(text: string, offset: number, width: number): string {
  const length = byteLength(text);
  if (width < 4 || (offset > 0 && width < 7) || length <= width) return text;
  const start = Math.min(offset, length - (width - 3));
  if (start <= 4) return `${sliceBytes(text, 0, width - 3)}...`;
  return `...${abbreviate(sliceBytes(text, start), 0, width - 3)}`;
}

/** Lines of at most `width` bytes, broken at blanks. */
export function wrapLines(text: string, width: number, breakWords: boolean): string[] {
  const bytes = bytesOf(text);
  const lines: string[] = [];
  let at = 0;
  while (bytes.length - at > width) {
    if (bytes[at] === 0x20) {
      at++;
      continue;
    }
    const blank = bytes.subarray(at, at + width + 1).lastIndexOf(" ");
    const end = blank >= 0 ? at + blank : breakWords ? at + width : bytes.indexOf(" ", at + width);
    if (end < 0) break;
    lines.push(textOf(bytes.subarray(at, end)));
    at = blank < 0 && breakWords ? end : end + 1;
  }
  return [...lines, textOf(bytes.subarray(at))];
}

import { posix } from "node:path";
import type { Budget } from "./budget.ts";

/** At most `limit` parts, the last with the rest; all if it is negative. An empty separator gives the characters. */
export function splitText(text: string, separator: string, limit = -1): string[] {
  const parts = separator === "" ? Array.from(text) : text.split(separator);
  if (limit < 0 || parts.length <= limit) return parts;
  return limit === 0 ? [] : [...parts.slice(0, limit - 1), parts.slice(limit - 1).join(separator)];
}

/** `Array.join` that knows the length first. */
export function joinText(parts: string[], separator: string, budget: Budget): string {
  budget.text(parts.reduce((sum, part) => sum + part.length + separator.length, 0));
  return parts.join(separator);
}

/** Replaces the first `limit` occurrences; all if it is negative. */
export function replaceText(text: string, from: string, to: string, limit: number, budget: Budget): string {
  if (from !== "") return joinText(splitText(text, from, limit < 0 ? -1 : limit + 1), to, budget);
  const gaps = ["", ...Array.from(text), ""];
  return joinText(
    limit < 0 ? gaps : [...gaps.slice(0, limit), gaps.slice(limit).join("")].slice(0, gaps.length),
    to,
    budget,
  );
}

/** Removes the characters of `cutset` from both ends. */
export function trimCharacters(text: string, cutset: string): string {
  const [chars, cut] = [Array.from(text), new Set(cutset)];
  const start = chars.findIndex((char) => !cut.has(char));
  return start < 0 ? "" : chars.slice(start, chars.findLastIndex((char) => !cut.has(char)) + 1).join("");
}

export function cleanPath(path: string): string {
  return posix.normalize(path).replace(/(.)\/$/s, "$1");
}

export function baseName(path: string): string {
  return path === "" ? "." : posix.basename(path) || "/";
}

export function dirName(path: string): string {
  return cleanPath(path.slice(0, path.lastIndexOf("/") + 1));
}

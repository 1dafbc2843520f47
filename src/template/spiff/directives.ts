import { fail } from "../common/errors.ts";
import { parseString } from "./interpolation.ts";
import type { Node } from "./node.ts";
import { attempt, type Run } from "./run.ts";
import type { Directive } from "./syntax.ts";
import { type Dict, isDict, isList, type Marks, type Value } from "./value.ts";

/** What a string asks for, if it holds an expression. Each text is parsed once in a run. */
export function directiveOf(source: Value, run: Run): Directive | undefined {
  if (typeof source !== "string" || !run.budget.measure(source).includes("((")) return undefined;
  if (!run.directives.has(source)) run.directives.set(source, parseString(source));
  return run.directives.get(source);
}

export const isInlineKey = (key: string): boolean => key === "<<" || key === "<<<";
export const isControlKey = (key: string): boolean => /^<<(?!<?(?:!|$))/.test(key);

/** The key of a map under which markers and inlined entries stand. */
export function inlineKeyOf(map: Dict): string | undefined {
  if (map.has("<<") && map.has("<<<")) fail("a map cannot have both << and <<<");
  return ["<<", "<<<"].find((key) => map.has(key));
}

/** Whether a list entry is `<<<: (( … ))`. */
export function isSplice(entry: Value): entry is Dict {
  return isDict(entry) && entry.size === 1 && inlineKeyOf(entry) !== undefined;
}

/** The inlining directive of a map, or those of a list. */
export function inlineDirectives(source: Value, run: Run): Directive[] {
  const holders = isList(source) ? source.filter(isSplice) : isDict(source) ? [source] : [];
  return holders.flatMap((map) => directiveOf(map.get("<<") ?? map.get("<<<"), run) ?? []);
}

export function marksOf(directives: Directive[]): Marks | undefined {
  const names = (["temporary", "local", "inject", "default"] as const).filter((name) =>
    directives.some(({ markers }) => markers.includes(name)),
  );
  return names.length > 0 ? Object.fromEntries(names.map((name) => [name, true])) : undefined;
}

export function joinMarks(a: Marks | undefined, b: Marks | undefined): Marks | undefined {
  return a && b ? { ...a, ...b } : (a ?? b);
}

/** Whether a value holds anything to evaluate. */
export function isLive(value: Value, run: Run): boolean {
  if (typeof value === "string") {
    // A syntax error is reported when its node is evaluated.
    const { value: directive, reason } = attempt(() => directiveOf(value, run));
    return directive !== undefined || reason !== undefined;
  }
  if (!isList(value) && !isDict(value)) return false;
  let live = run.live.get(value);
  if (live === undefined) {
    run.budget.measure(value);
    const hasKeyField = (entry: Value): boolean =>
      isDict(entry) && [...entry.keys()].some((key) => key.startsWith("key:"));
    live = isList(value)
      ? value.some((entry) => isLive(entry, run) || hasKeyField(entry))
      : [...value].some(([key, field]) => isInlineKey(key) || isControlKey(key) || isLive(field, run));
    run.live.set(value, live);
  }
  return live;
}

/** The marks that a member carries from the collection that it is a part of. */
export function carriedMarks({ parent, key }: Node): Marks | undefined {
  const source = parent?.source;
  if (key === undefined) return undefined;
  return isDict(source) ? source.marks?.get(String(key)) : isList(source) ? source.marks?.get(Number(key)) : undefined;
}

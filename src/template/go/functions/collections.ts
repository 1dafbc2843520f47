import type { Budget } from "../../common/budget.ts";
import { fail } from "../../common/errors.ts";
import { type Callable, type Dict, isDeepEqual, isTrue, sortedEntries, textFor, type Value } from "../value.ts";
import { anyInteger } from "./numbers.ts";
import { any, dict, fixed, type Functions, integer, list, string, variadic } from "./signature.ts";

function slice([start = 0n, stop]: bigint[], items: Value[]): Value {
  if (items.length === 0) return null;
  const end = stop ?? BigInt(items.length);
  if (start < 0n || start > end || end > items.length)
    fail(`${start} to ${end} does not fit a list of ${items.length} entries`);
  return items.slice(Number(start), Number(end));
}

function chunk(size: number, items: Value[]): Value {
  if (size < 1) fail("the size must be positive");
  return Array.from({ length: Math.ceil(items.length / size) }, (_, index) =>
    items.slice(index * size, (index + 1) * size),
  );
}

function dig(args: Value[]): Value {
  if (args.length < 3) fail("takes keys, a default and a map");
  let found: Value | undefined = args.at(-1)!;
  for (const key of args.slice(0, -2).map(string)) if (found !== undefined) found = dict(found).get(key);
  return found === undefined ? args.at(-2)! : found;
}

/** Maps merge at any depth. Without `overwrite`, only what is absent or empty is filled. */
function mergeInto(target: Dict, source: Dict, overwrite: boolean, budget: Budget): Dict {
  for (const [key, value] of source) {
    budget.step();
    const present = target.get(key) ?? null;
    if (present instanceof Map && value instanceof Map) mergeInto(present, value, overwrite, budget);
    else if (overwrite || (value !== null && !isTrue(present))) target.set(key, value);
  }
  return target;
}

function deepCopy(value: Value, budget: Budget): Value {
  budget.step();
  if (Array.isArray(value)) return value.map((item) => deepCopy(item, budget));
  return value instanceof Map ? new Map([...value].map(([key, item]) => [key, deepCopy(item, budget)])) : value;
}

export function collectionFunctions(budget: Budget): Functions {
  const has = (wanted: Value, items: Value[]): boolean => items.some((item) => isDeepEqual(item, wanted, budget));
  const unique = (items: Value[]): Value => {
    const alike = new Map<string, Value[]>();
    return items.filter((item) => {
      const text = budget.measure(textFor(item, budget));
      const seen = alike.get(text) ?? [];
      return !has(item, seen) && alike.set(text, [...seen, item]);
    });
  };
  const merge = (overwrite: boolean): Callable =>
    variadic([dict], dict, (sources, target) =>
      sources.reduce((merged, source) => mergeInto(merged, source, overwrite, budget), target),
    );
  const append = fixed([list, any], (items, item) => [...items, item]);
  return {
    list: (args) => args,
    tuple: (args) => args,
    first: fixed([list], (items) => items[0] ?? null),
    last: fixed([list], (items) => items.at(-1) ?? null),
    rest: fixed([list], (items) => items.slice(1)),
    initial: fixed([list], (items) => items.slice(0, -1)),
    append,
    push: append,
    prepend: fixed([list, any], (items, item) => [item, ...items]),
    concat: variadic([], list, (lists) => lists.reduce((all, items) => budget.measure(all.concat(items)), [])),
    reverse: fixed([list], (items) => items.toReversed()),
    uniq: fixed([list], unique),
    without: variadic([list], any, (unwanted, items) => items.filter((item) => !has(item, unwanted))),
    has: fixed([any, any], (wanted, items) => has(wanted, list(items ?? []))),
    compact: fixed([list], (items) => items.filter(isTrue)),
    slice: variadic([list], anyInteger, slice),
    chunk: fixed([integer, list], chunk),
    dict: (args) =>
      new Map(
        args.flatMap((key, i) =>
          i % 2 ? [] : [[textFor(key, budget), i + 1 < args.length ? args[i + 1]! : ""] as const],
        ),
      ),
    get: fixed([dict, string], (map, key) => (map.has(key) ? map.get(key)! : "")),
    set: fixed([dict, string, any], (map, key, value) => map.set(key, value)),
    unset: fixed([dict, string], (map, key) => {
      map.delete(key);
      return map;
    }),
    hasKey: fixed([dict, string], (map, key) => map.has(key)),
    keys: variadic([], dict, (maps) => maps.flatMap((map) => sortedEntries(budget.measure(map)).map(([key]) => key))),
    values: fixed([dict], (map) => sortedEntries(map).map(([, value]) => value)),
    pick: variadic([dict], string, (keys, map) => new Map([...map].filter(([key]) => keys.includes(key)))),
    omit: variadic([dict], string, (keys, map) => new Map([...map].filter(([key]) => !keys.includes(key)))),
    pluck: variadic([string], dict, (maps, key) => maps.filter((map) => map.has(key)).map((map) => map.get(key)!)),
    dig,
    merge: merge(false),
    mergeOverwrite: merge(true),
    deepCopy: fixed([any], (value) => deepCopy(value, budget)),
  };
}

import { byteLength } from "../../common/bytes.ts";
import { fail, quoted } from "../../common/errors.ts";
import { parseInteger } from "../../common/numbers.ts";
import { evaluateDocument, prepareStubs } from "../cascade.ts";
import { call } from "../lambda.ts";
import type { Context } from "../node.ts";
import { compare } from "../operators.ts";
import {
  asDict,
  asInteger,
  asLambda,
  asList,
  asString,
  isDict,
  isEqual,
  isList,
  isTruthy,
  joinDicts,
  simpleText,
  sortedKeys,
  Template,
  type Value,
  wrongType,
} from "../value.ts";
import { type Builtins, MANY } from "./builtin.ts";

function length([value]: Value[]): bigint {
  if (typeof value === "string") return BigInt(byteLength(value));
  return BigInt(isList(value) ? value.length : isDict(value) ? value.size : wrongType("a list, map or string", value));
}

function element([collection, key]: Value[]): Value {
  const found = isDict(collection)
    ? collection.get(asString(key))
    : asList(collection)[Number(asInteger(typeof key === "string" ? (parseInteger(key) ?? key) : key))];
  return found === undefined ? fail(`there is no element ${quoted(simpleText(key))}`) : found;
}

function indexOf([collection, wanted]: Value[], { run }: Context, last = false): bigint {
  if (typeof collection === "string") {
    const at = last ? collection.lastIndexOf(simpleText(wanted)) : collection.indexOf(simpleText(wanted));
    return BigInt(at < 0 ? at : byteLength(collection.slice(0, at)));
  }
  const fits = (entry: Value): boolean => wanted !== null && isEqual(entry, wanted, run.budget);
  return BigInt(last ? asList(collection).findLastIndex(fits) : asList(collection).findIndex(fits));
}

/** A set of values. Only those with the same fingerprint are compared, so long lists take linear time. */
function valueSet({ run }: Context): { add(value: Value): void; has(value: Value): boolean } {
  const buckets = new Map<string, Value[]>();
  const fingerprint = (value: Value): string => {
    run.budget.step();
    if (isList(value)) return run.budget.measure(value.map(fingerprint).join());
    if (isDict(value)) return fingerprint(sortedKeys(value).map((key) => value.get(key)));
    if (typeof value === "object" || value === undefined) return "";
    const text = String(value).toLowerCase();
    return /^(t|true)$/.test(text) ? "1" : /^(f|false)$/.test(text) ? "0" : String(parseInteger(text) ?? text);
  };
  return {
    add(value) {
      const key = fingerprint(value);
      buckets
        .set(key, buckets.get(key) ?? [])
        .get(key)!
        .push(value);
    },
    has: (value) => buckets.get(fingerprint(value))?.some((known) => isEqual(value, known, run.budget)) ?? false,
  };
}

function unique([list]: Value[], context: Context): Value {
  const seen = valueSet(context);
  return asList(list).filter((entry) => {
    if (seen.has(entry)) return false;
    seen.add(entry);
    return true;
  });
}

function intersect(args: Value[], context: Context): Value {
  const [first = [], ...others] = args.filter((arg) => arg !== null).map(asList);
  return others.reduce((common: Value[], other) => {
    const members = valueSet(context);
    for (const entry of other) members.add(entry);
    return common.filter((entry) => members.has(entry));
  }, first);
}

function sort([list, less]: Value[], context: Context): Value {
  if (less === undefined) return asList(list).toSorted(compare);
  const isBefore = (a: Value, b: Value): boolean => {
    const result = call(asLambda(less), [a, b], context);
    return typeof result === "boolean" ? result : asInteger(result) < 0n;
  };
  return asList(list).toSorted((a, b) => (isBefore(a, b) ? -1 : Number(isBefore(b, a))));
}

function makeMap(args: Value[]): Value {
  if (args.length === 1)
    return makeMap(
      asList(args[0])
        .map(asDict)
        .flatMap((entry) => [entry.get("key"), element([entry, "value"])]),
    );
  if (args.length % 2 === 1) fail("makemap takes a list, or pairs of key and value");
  return new Map(args.flatMap((key, index) => (index % 2 ? [] : [[simpleText(key), args[index + 1]] as const])));
}

function listToMap([list, field]: Value[]): Value {
  const keyField = asString(field ?? asList(list).keyField ?? "name");
  const pairs = asList(list).map((entry) => {
    const rest = joinDicts([asDict(entry)]);
    rest.delete(keyField);
    return [asString(element([entry, keyField])), rest] as const;
  });
  return new Map(pairs);
}

/** Treats all maps after the first as its stubs. */
function merge(args: Value[], context: Context): Value {
  const { run, node } = context;
  const [template = fail("merge needs a map"), ...stubs] = (args.length === 1 && isList(args[0]) ? args[0] : args).map(
    (map) => ({
      value: asDict(map instanceof Template ? map.source : map),
      file: node.document.file,
    }),
  );
  run.budget.descend();
  try {
    return evaluateDocument(template, prepareStubs(stubs, run, context), run, context);
  } finally {
    run.budget.depth--;
  }
}

export const collectionFunctions: Builtins = {
  length: [1, 1, length],
  element: [2, 2, element],
  contains: [
    2,
    2,
    (args, context) =>
      isDict(args[0]) ? typeof args[1] === "string" && args[0].has(args[1]) : indexOf(args, context) >= 0n,
  ],
  index: [2, 2, indexOf],
  lastindex: [2, 2, (args, context) => indexOf(args, context, true)],
  uniq: [1, 1, unique],
  compact: [
    1,
    1,
    ([list]) =>
      asList(list).filter((entry) => isTruthy(entry) || ["bigint", "number", "boolean"].includes(typeof entry)),
  ],
  sort: [1, 2, sort],
  reverse: [1, 1, ([list]) => asList(list).toReversed()],
  intersect: [0, MANY, intersect],
  keys: [1, 1, ([map]) => sortedKeys(asDict(map))],
  makemap: [0, MANY, makeMap],
  list_to_map: [1, 2, listToMap],
  merge: [1, MANY, merge],
};

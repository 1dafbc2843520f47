import { compareText } from "../../../base/json.ts";
import type { Budget } from "../../common/budget.ts";
import { byteLength, bytesOf } from "../../common/bytes.ts";
import { fail } from "../../common/errors.ts";
import { sprintf } from "../../common/printf.ts";
import { joinText } from "../../common/strings.ts";
import { percentEncode } from "../../common/url.ts";
import {
  type Callable,
  numberOrder,
  isDeepEqual,
  isTrue,
  kindOf,
  printerFor,
  Struct,
  textFor,
  typeOf,
  type Value,
} from "../value.ts";
import { any, boolean, fixed, type Functions, integer, string, variadic, wrongArgument } from "./signature.ts";

function order(a: Value, b: Value): number {
  if (typeof a === "string" && typeof b === "string") return compareText(a, b);
  return numberOrder(a, b) ?? fail(`cannot compare ${typeOf(a)} with ${typeOf(b)}`);
}

function isEqual(a: Value, b: Value): boolean {
  if (a === null || b === null || (typeof a === "boolean" && typeof b === "boolean")) return a === b;
  return a instanceof Struct && b instanceof Struct ? a === b : order(a, b) === 0;
}

function indexInto(collection: Value, key: Value): Value {
  if (collection instanceof Map) return collection.get(string(key)) ?? null;
  if (typeof collection !== "string" && !Array.isArray(collection)) wrongArgument("a list, map or string", collection);
  const item = typeof collection === "string" ? bytesOf(collection)[integer(key)] : collection[integer(key)];
  if (item === undefined) fail(`the index ${integer(key)} is out of range`);
  return typeof collection === "string" ? BigInt(item as number) : item;
}

function length(value: Value): bigint {
  if (typeof value === "string") return BigInt(byteLength(value));
  return BigInt(
    Array.isArray(value)
      ? value.length
      : value instanceof Map
        ? value.size
        : wrongArgument("a list, map or string", value),
  );
}

const HTML_ENTITIES: Record<string, string> = {
  "<": "&lt;",
  ">": "&gt;",
  "&": "&amp;",
  "'": "&#39;",
  '"': "&#34;",
  "\0": "\ufffd",
};

function escapeScript(text: string): string {
  return text.replace(/[\\'"<>&=\0-\x1f]|[^\0-\x7f\p{L}\p{M}\p{N}\p{P}\p{S}]/gu, (char) =>
    "\\'\"".includes(char) ? `\\${char}` : `\\u${char.codePointAt(0)!.toString(16).toUpperCase().padStart(4, "0")}`,
  );
}

/** Go's own functions, and sprig's for logic and types. */
export function builtinFunctions(budget: Budget): Functions {
  // A blank goes between two operands if neither is a string.
  const print = (args: Value[]): string =>
    joinText(
      args.map(
        (arg, i) =>
          (i > 0 && typeof arg !== "string" && typeof args[i - 1] !== "string" ? " " : "") + textFor(arg, budget),
      ),
      "",
      budget,
    );
  const escaper =
    (escape: (text: string) => string): Callable =>
    (args) =>
      escape(print(args.map((arg) => arg ?? "<no value>")));
  // With arguments, `and` and `or` never get here: they are evaluated lazily.
  const lazy: Callable = () => fail("takes at least 1 argument(s), but got 0");
  return {
    and: lazy,
    or: lazy,
    not: fixed([any], (value) => !isTrue(value)),
    eq: variadic([any, any], any, (others, a, b) => [b, ...others].some((other) => isEqual(budget.measure(a), other))),
    ne: fixed([any, any], (a, b) => !isEqual(budget.measure(a), b)),
    lt: fixed([any, any], (a, b) => order(a, b) < 0),
    le: fixed([any, any], (a, b) => order(a, b) <= 0),
    gt: fixed([any, any], (a, b) => order(a, b) > 0),
    ge: fixed([any, any], (a, b) => order(a, b) >= 0),
    len: fixed([any], length),
    index: variadic([any], any, (keys, collection) => keys.reduce(indexInto, collection)),
    call: variadic([any], any, (_, value) => wrongArgument("a function", value)),
    print,
    printf: variadic([string], any, (args, format) => sprintf(format, args, printerFor(budget))),
    println: (args) =>
      `${joinText(
        args.map((arg) => textFor(arg, budget)),
        " ",
        budget,
      )}\n`,
    html: escaper((text) => text.replace(/[<>&'"\0]/g, (char) => HTML_ENTITIES[char]!)),
    js: escaper(escapeScript),
    urlquery: escaper((text) => percentEncode(text, " ").replaceAll(" ", "+")),
    default: variadic([any], any, ([given = null], fallback) => (isTrue(given) ? given : fallback)),
    empty: fixed([any], (value) => !isTrue(value)),
    coalesce: (args) => args.find(isTrue) ?? null,
    all: (args) => args.every(isTrue),
    any: (args) => args.some(isTrue),
    ternary: fixed([any, any, boolean], (ifTrue, ifFalse, test) => (test ? ifTrue : ifFalse)),
    fail: fixed([string], fail),
    kindOf: fixed([any], kindOf),
    kindIs: fixed([string, any], (kind, value) => kindOf(value) === kind),
    typeOf: fixed([any], typeOf),
    typeIs: fixed([string, any], (type, value) => typeOf(value) === type),
    typeIsLike: fixed([string, any], (type, value) => [type, `*${type}`].includes(typeOf(value))),
    deepEqual: fixed([any, any], (a, b) => isDeepEqual(a, b, budget)),
  };
}

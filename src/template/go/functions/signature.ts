import { hasCode } from "../../../base/errors.ts";
import { fail } from "../../common/errors.ts";
import { type Callable, type Dict, typeOf, type Value, Whole } from "../value.ts";

export type Functions = Record<string, Callable>;

/** Checks an argument, and gives it in the form that a function works with. */
export type Parameter<T> = (value: Value) => T;
type Taken<P> = { [K in keyof P]: P[K] extends Parameter<infer T> ? T : never };

export function wrongArgument(expected: string, value: Value): never {
  return fail(`expected ${expected}, but found ${typeOf(value)}`);
}

export const any: Parameter<Value> = (value) => value;
export const string: Parameter<string> = (value) =>
  typeof value === "string" ? value : wrongArgument("a string", value);
export const boolean: Parameter<boolean> = (value) =>
  typeof value === "boolean" ? value : wrongArgument("a boolean", value);
export const list: Parameter<Value[]> = (value) => (Array.isArray(value) ? value : wrongArgument("a list", value));
export const dict: Parameter<Dict> = (value) =>
  value instanceof Map ? value : value === null ? new Map() : wrongArgument("a map", value);

export const float: Parameter<number> = (value) => {
  if (value instanceof Whole) return Number(value.value);
  return typeof value === "bigint" || typeof value === "number" ? Number(value) : wrongArgument("a number", value);
};

export const integer: Parameter<number> = (value) => {
  const number = typeof value === "string" ? NaN : float(value);
  return Number.isInteger(number) ? number : wrongArgument("an integer", value);
};

/** A function with fixed parameters. */
export function fixed<const P extends Parameter<unknown>[]>(
  parameters: P,
  apply: (...args: Taken<P>) => Value,
): Callable {
  return (args) => {
    if (args.length !== parameters.length) fail(`takes ${parameters.length} argument(s), but got ${args.length}`);
    return apply(...(parameters.map((take, index) => take(args[index]!)) as Taken<P>));
  };
}

/** A function with any number of further arguments, which it gets as a list in front of the fixed ones. */
export function variadic<const P extends Parameter<unknown>[], R>(
  parameters: P,
  rest: Parameter<R>,
  apply: (rest: R[], ...args: Taken<P>) => Value,
): Callable {
  return (args) => {
    if (args.length < parameters.length)
      fail(`takes at least ${parameters.length} argument(s), but got ${args.length}`);
    const further = args.slice(parameters.length).map(rest);
    return fixed(parameters, (...taken) => apply(further, ...taken))(args.slice(0, parameters.length));
  };
}

/** sprig's lenient twin of a function: bad content gives `fallback`, but wrong types and limits still fail. */
export function orElse(fallback: Value, work: () => Value): Value {
  try {
    return work();
  } catch (error) {
    if (hasCode(error, "invalid")) return fallback;
    throw error;
  }
}

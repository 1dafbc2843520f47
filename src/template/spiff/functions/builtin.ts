import type { Context } from "../node.ts";
import { asInteger, isList, type Value } from "../value.ts";

/** The least and the most arguments, and what the function does with them. */
export type Builtin = [least: number, most: number, apply: (args: Value[], context: Context) => Value];
export type Builtins = Record<string, Builtin>;

export const MANY = Infinity;

/** An optional integer argument. */
export function optionalCount(value: Value, fallback: number): number {
  return value === undefined ? fallback : Number(asInteger(value));
}

/** The arguments, with the entries of lists in the place of the lists, and without nil. */
export function flattened(args: Value[], { run }: Context): Value[] {
  run.budget.entries(args.reduce<number>((count, arg) => count + (isList(arg) ? arg.length : 1), 0));
  return args.flatMap((arg) => arg ?? []);
}

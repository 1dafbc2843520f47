import { randomInt } from "node:crypto";
import type { Budget } from "../../common/budget.ts";
import { fail } from "../../common/errors.ts";
import { ifInt64, int64, parseFloat64, parseInteger, truncate } from "../../common/numbers.ts";
import { parseGoInteger } from "../lexer.ts";
import { textFor, type Value, Whole } from "../value.ts";
import { any, fixed, float, type Functions, integer, string, variadic } from "./signature.ts";

/** Anything as an integer; what is none gives 0. */
export function anyInteger(value: Value): bigint {
  if (typeof value === "string") return parseGoInteger(value.replace(/^([-+]?\d+)\.\d*$/, "$1")) ?? 0n;
  if (typeof value === "number") return truncate(value);
  if (value instanceof Whole) return int64(value.value);
  return typeof value === "bigint" || typeof value === "boolean" ? BigInt(value) : 0n;
}

function anyFloat(value: Value): number {
  if (typeof value === "string") return parseFloat64(value) ?? 0;
  return typeof value === "number" ? value : Number(value instanceof Whole ? value.value : anyInteger(value));
}

/** `digits * 10^exponent`. With these, 0.1 + 0.2 is 0.3. */
interface Decimal {
  digits: bigint;
  exponent: number;
}

const DIVISION_PLACES = 16;
const shifted = (digits: bigint, places: number): bigint => digits * 10n ** BigInt(Math.max(places, 0));

function decimal(value: Value): Decimal {
  const number = anyFloat(value);
  if (!Number.isFinite(number)) fail(`cannot calculate with ${number}`);
  const [, whole, fraction = "", power] = /^(-?\d)\.?(\d*)e(.*)$/.exec(number.toExponential())!;
  return { digits: BigInt(`${whole}${fraction}`), exponent: Number(power) - fraction.length };
}

const floatOf = ({ digits, exponent }: Decimal): number => Number(`${digits}e${exponent}`);
const negated = ({ digits, exponent }: Decimal): Decimal => ({ digits: -digits, exponent });
const product = (a: Decimal, b: Decimal): Decimal => ({
  digits: a.digits * b.digits,
  exponent: a.exponent + b.exponent,
});

function sum(a: Decimal, b: Decimal): Decimal {
  const exponent = Math.min(a.exponent, b.exponent);
  return { digits: shifted(a.digits, a.exponent - exponent) + shifted(b.digits, b.exponent - exponent), exponent };
}

function divisor(value: bigint): bigint {
  return value === 0n ? fail("division by zero") : value;
}

function quotient(a: Decimal, b: Decimal): Decimal {
  const places = a.exponent - b.exponent + DIVISION_PLACES;
  const doubled = (2n * shifted(a.digits, places)) / divisor(shifted(b.digits, -places));
  return { digits: (doubled + (doubled < 0n ? -1n : 1n)) / 2n, exponent: -DIVISION_PLACES };
}

function round([threshold = 0.5]: number[], value: number, places: number): number {
  const scaled = value * 10 ** places;
  return (scaled % 1 >= threshold ? Math.ceil(scaled) : Math.floor(scaled)) / 10 ** places;
}

export function numberFunctions(budget: Budget): Functions {
  const steps = (start: number, stop: number, step: number): bigint[] => {
    const length = step === 0 ? 0 : Math.max(0, Math.ceil((stop - start) / step));
    budget.entries(length);
    budget.step(length);
    return Array.from({ length }, (_, index) => BigInt(start + index * step));
  };
  const sequence = (args: number[]): string => {
    if (args.length === 0 || args.length > 3) return "";
    const [start, end] = [args.length === 1 ? 1 : args[0]!, args.at(-1)!];
    const direction = end < start ? -1 : 1;
    return steps(start, end + direction, args.length === 3 ? args[1]! : direction).join(" ");
  };
  const max = variadic([anyInteger], anyInteger, (rest, first) => rest.reduce((a, b) => (b > a ? b : a), first));
  return {
    atoi: fixed([string], (text) => parseInteger(text) ?? 0n),
    int: fixed([any], anyInteger),
    int64: fixed([any], anyInteger),
    float64: fixed([any], anyFloat),
    toDecimal: fixed([any], (value) => {
      const [, sign, digits] = /^([-+]?)([0-7]{1,64})$/.exec(textFor(value, budget)) ?? [];
      return (digits && ifInt64(BigInt(`0o${digits}`) * (sign === "-" ? -1n : 1n))) || 0n;
    }),
    add: variadic([], anyInteger, (terms) => terms.reduce((a, b) => int64(a + b), 0n)),
    add1: fixed([anyInteger], (a) => int64(a + 1n)),
    sub: fixed([anyInteger, anyInteger], (a, b) => int64(a - b)),
    mul: variadic([anyInteger], anyInteger, (rest, first) => rest.reduce((a, b) => int64(a * b), first)),
    div: fixed([anyInteger, anyInteger], (a, b) => int64(a / divisor(b))),
    mod: fixed([anyInteger, anyInteger], (a, b) => a % divisor(b)),
    max,
    biggest: max,
    min: variadic([anyInteger], anyInteger, (rest, first) => rest.reduce((a, b) => (b < a ? b : a), first)),
    addf: variadic([], decimal, (terms) => floatOf(terms.reduce(sum, decimal(0)))),
    add1f: fixed([decimal], (a) => floatOf(sum(a, decimal(1)))),
    subf: variadic([decimal], decimal, (rest, first) => floatOf(rest.map(negated).reduce(sum, first))),
    mulf: variadic([decimal], decimal, (rest, first) => floatOf(rest.reduce(product, first))),
    divf: variadic([decimal], decimal, (rest, first) => floatOf(rest.reduce(quotient, first))),
    maxf: variadic([anyFloat], anyFloat, (rest, first) => Math.max(first, ...rest)),
    minf: variadic([anyFloat], anyFloat, (rest, first) => Math.min(first, ...rest)),
    floor: fixed([anyFloat], Math.floor),
    ceil: fixed([anyFloat], Math.ceil),
    round: variadic([anyFloat, integer], float, round),
    until: fixed([integer], (count) => steps(0, count, count < 0 ? -1 : 1)),
    untilStep: fixed([integer, integer, integer], steps),
    seq: variadic([], integer, sequence),
    randInt: fixed([integer, integer], (low, high) =>
      high > low && high - low < 2 ** 48 ? BigInt(low + randomInt(high - low)) : fail("the range is empty or too wide"),
    ),
  };
}

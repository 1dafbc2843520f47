import { compareText } from "../../base/json.ts";
import type { Budget } from "../common/budget.ts";
import { fail } from "../common/errors.ts";
import { int64 } from "../common/numbers.ts";
import { formatAddress, parseAddress, requireAddress, requireNetwork } from "../common/addresses.ts";
import {
  asInteger,
  isDict,
  isEqual,
  isList,
  isSimple,
  joinDicts,
  Lambda,
  type List,
  setMarks,
  typeName,
  type Value,
} from "./value.ts";

export const isNumber = (value: Value): value is number | bigint =>
  typeof value === "number" || typeof value === "bigint";

export function compare(a: Value, b: Value): number {
  if (typeof a === "string" && typeof b === "string") return compareText(a, b);
  if (isNumber(a) && isNumber(b)) return Number(a > b) - Number(a < b);
  return fail(`cannot compare ${typeName(a)} with ${typeName(b)}`);
}

function addressArithmetic(operator: string, text: string, operand: Value): Value {
  if (operator === "*" || operator === "/") {
    const { first, prefix, size } = requireNetwork(text);
    const count = asInteger(operand);
    if (operator === "*") return formatAddress({ ...first, prefix }, size * count);
    if (count < 1n || count > size) fail(`cannot split ${text} into ${count} networks`);
    return formatAddress({ ...first, prefix: prefix + (count === 1n ? 0 : (count - 1n).toString(2).length) });
  }
  const address = requireAddress(text);
  if (operator === "-" && typeof operand === "string") return int64(address.value - requireAddress(operand).value);
  const offset = operator === "-" ? -asInteger(operand) : asInteger(operand);
  if (address.prefix !== undefined) {
    const { first, size } = requireNetwork(text);
    const position = address.value + offset - first.value;
    if (position < 0n || position >= size) fail(`the resulting address is not in ${text}`);
  }
  return formatAddress(address, offset);
}

function arithmetic(operator: string, a: Value, b: Value): Value {
  if (typeof a === "string" && operator !== "%" && parseAddress(a)) return addressArithmetic(operator, a, b);
  if (!isNumber(a) || !isNumber(b)) {
    const hint = operator === "+" && typeof a === "string" ? "; to join texts, write them side by side" : "";
    fail(`cannot apply ${operator} to ${typeName(a)} and ${typeName(b)}${hint}`);
  }
  if ((operator === "/" || operator === "%") && Number(b) === 0) fail("division by zero");
  if (operator === "%") return asInteger(a) % asInteger(b);
  if (typeof a === "bigint" && typeof b === "bigint")
    return int64(operator === "+" ? a + b : operator === "-" ? a - b : operator === "*" ? a * b : a / b);
  const [x, y] = [Number(a), Number(b)];
  const result = operator === "+" ? x + y : operator === "-" ? x - y : operator === "*" ? x * y : x / y;
  if (!Number.isFinite(result) && [x, y].every(Number.isFinite)) fail(`${x} ${operator} ${y} is too large for a float`);
  return result;
}

/** Comparison and arithmetic. */
export function applyOperator(operator: string, a: Value, b: Value, budget: Budget): Value {
  if (operator === "==" || operator === "!=") return isEqual(a, b, budget) === (operator === "==");
  if (!/^[<>]/.test(operator)) return arithmetic(operator, a, b);
  const order = compare(budget.measure(a), b);
  return order === 0 ? operator.endsWith("=") : order < 0 === operator.startsWith("<");
}

function joinLists(a: List, b: List): List {
  const list: List = a.concat(b);
  for (const [index, marks] of a.marks ?? []) setMarks(list, index, marks);
  for (const [index, marks] of b.marks ?? []) setMarks(list, a.length + index, marks);
  return list;
}

export function concatenate(a: Value, b: Value): Value {
  if (isSimple(a) && isSimple(b)) return `${a}${b}`;
  if (isSimple(a) && b instanceof Lambda) return `${a}${b.parts.text}`;
  if ((isList(a) || isDict(a)) && (b === null || b === undefined)) return a;
  if (isList(a)) return joinLists(a, isList(b) ? b : [b]);
  if (isDict(a) && isDict(b)) return joinDicts([a, b]);
  const hint = typeof a === "number" || typeof b === "number" ? "; convert it with string()" : "";
  return fail(`cannot concatenate ${typeName(a)} and ${typeName(b)}${hint}`);
}

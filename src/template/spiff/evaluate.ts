import { didYouMean, fail, quoted } from "../common/errors.ts";
import { poolSize } from "./functions/networks.ts";
import { applyBuiltin, BUILTINS } from "./functions/index.ts";
import { SPECIAL_FORMS } from "./functions/special-forms.ts";
import { call, curry, instantiate, lacksArguments, makeLambda, withNames } from "./lambda.ts";
import { evaluateCatch, evaluateLoop, evaluateSync } from "./loops.ts";
import { follow, pairsOf, stepsText } from "./navigate.ts";
import type { Context, Item } from "./node.ts";
import { applyOperator, concatenate } from "./operators.ts";
import { parseDirective } from "./parser.ts";
import { followReference, showSorted } from "./references.ts";
import { complete } from "./resolve.ts";
import { attempt } from "./run.ts";
import { positionAtPath, positionOf, stubAt } from "./stubs.ts";
import type { Argument, Assignment, Expression, Merge, Step, Suffix } from "./syntax.ts";
import {
  asInteger,
  asLambda,
  asList,
  asString,
  isList,
  isTruthy,
  Lambda,
  Template,
  type Value,
  wrongType,
} from "./value.ts";

type Of<Kind> = Extract<Expression | Suffix, { kind: Kind }>;

function evaluateArguments(args: Argument[], context: Context): Value[] {
  let values: Value[] = [];
  for (const { value, spread } of args) {
    if (spread) values = context.run.budget.measure(values.concat(asList(evaluate(value, context))));
    else values.push(evaluate(value, context));
  }
  return values;
}

function evaluateFields(fields: Assignment[], context: Context): [string, Value][] {
  return fields.map(([key, value]) => [asString(evaluate(key, context)), evaluate(value, context)]);
}

function range(from: bigint, to: bigint, { run }: Context): Value {
  const direction = to < from ? -1n : 1n;
  const length = Number((to - from) * direction) + 1;
  run.budget.entries(length);
  run.budget.step(length);
  return Array.from({ length }, (_, index) => from + BigInt(index) * direction);
}

function concatenation(parts: Expression[], context: Context): Value {
  let value = evaluate(parts[0]!, context);
  for (let index = 1; index < parts.length; index++)
    value = context.run.budget.measure(concatenate(value, evaluate(parts[index]!, context)));
  return value;
}

function logic({ operator, left, right }: Of<"binary">, context: Context): Value {
  const a = evaluate(left, context);
  if (typeof a !== "bigint" && isTruthy(a) === (operator === "-or")) return isTruthy(a);
  const b = evaluate(right, context);
  if (typeof a === "bigint" && typeof b === "bigint") return operator === "-or" ? a | b : a & b;
  return operator === "-or" ? isTruthy(a) || isTruthy(b) : isTruthy(a) && isTruthy(b);
}

function binary(expression: Of<"binary">, context: Context): Value {
  const { operator, left, right } = expression;
  if (operator === "-or" || operator === "-and") return logic(expression, context);
  if (operator !== "||" && operator !== "//")
    return applyOperator(operator, evaluate(left, context), evaluate(right, context), context.run.budget);
  const { value } = attempt(() => evaluate(left, context));
  return value === undefined || (value === null && operator === "//") ? evaluate(right, context) : value;
}

function merge({ redirect, none, replace, keyField }: Merge, { node, outcome }: Context): Value {
  Object.assign(outcome, keyField && { keyField }, redirect && { redirect }, none && { none, merged: true });
  if (none) return null;
  const stub = stubAt(redirect ? positionAtPath(node.document, redirect) : positionOf(node));
  if (!stub) fail(`${quoted(stepsText(redirect ?? node.path()))} not found in any stub`);
  Object.assign(outcome, { merged: true, replace, marks: stub.marks });
  return stub.value;
}

function lambdaFrom(source: Value, context: Context): Lambda {
  if (typeof source !== "string") return asLambda(source);
  const { expression } = parseDirective(source);
  return expression?.kind === "lambda" ? makeLambda(expression, context) : fail(`${quoted(source)} is no lambda`);
}

function builtin({ name, args, curry: curried }: Of<"builtin">, context: Context): Value {
  if (args.some((arg) => arg.name)) fail(`${name} takes no named arguments`);
  const special = SPECIAL_FORMS.get(name);
  if (special) return curried ? fail(`${name} cannot be curried`) : special(args, context);
  if (!BUILTINS.has(name)) {
    const hint = didYouMean(name, [...BUILTINS.keys(), ...SPECIAL_FORMS.keys()]);
    fail(`unknown function ${quoted(name)}${hint}; a lambda is called as .${name}(…) or (${name})(…)`);
  }
  const values = evaluateArguments(args, context);
  if (curried) return curryBuiltin(name, values, context);
  const result = applyBuiltin(name, values, context);
  const [first] = args;
  if (name === "sort" && first?.value.kind === "reference" && !first.spread) showSorted(first.value, result, context);
  return result;
}

function curryBuiltin(name: string, values: Value[], context: Context): Lambda {
  const body = (inner: Context): Value =>
    applyBuiltin(name, values.concat(inner.scope?.names?.get("__args") as Value[]), inner);
  const text = `lambda|__args...|->${name}(…)`;
  return new Lambda({
    parameters: [{ name: "__args" }],
    variadic: true,
    captured: new Map(),
    home: context.scope,
    inline: false,
    text,
    body,
  });
}

function namedArguments(args: Argument[], context: Context): Map<string, Value> {
  return new Map(args.flatMap(({ name, value }) => (name ? [[name, evaluate(value, context)] as const] : [])));
}

function callLambda(lambda: Lambda, suffix: Of<"call">, context: Context): Value {
  const named = namedArguments(suffix.args, context);
  const args = evaluateArguments(
    suffix.args.filter(({ name }) => !name),
    context,
  );
  const isCurried = suffix.curry || (named.size === 0 && lacksArguments(lambda, args.length));
  return isCurried ? curry(lambda, args, named) : call(lambda, args, context, named);
}

function slice(list: Value[], { from, to }: Of<"projection">, context: Context): Value[] {
  const [first, last] = [from, to].map((bound) => bound && Number(asInteger(evaluate(bound, context))));
  const start = first ?? (last! < 0 ? -list.length : 0);
  const end = last ?? (start < 0 ? -1 : list.length - 1);
  if (start > end) return [];
  if (start < -list.length || end >= list.length || (start < 0 && end >= 0))
    fail(`the slice ${start}..${end} does not fit a list of ${list.length} entries`);
  return list.slice(start, end === -1 ? undefined : end + 1);
}

function indexSteps(args: Argument[], context: Context): Step[] {
  const values = evaluateArguments(args, context);
  const steps = values.length === 1 && isList(values[0]) ? values[0] : values;
  if (steps.length === 0) fail("an index needs at least one step");
  return steps.map((step) =>
    typeof step === "bigint" || typeof step === "string" ? step : wrongType("a key or index", step),
  );
}

function project(item: Item, suffix: Of<"projection">, rest: Suffix[], context: Context): Value {
  const isSlice = suffix.from ?? suffix.to;
  const members = isSlice ? slice(asList(complete(item)), suffix, context) : pairsOf(item).map(([, member]) => member);
  context.run.budget.entries(members.length);
  return members.map((member) => complete(applySuffixes(member, rest, context)) ?? null);
}

function applySuffixes(base: Item, suffixes: Suffix[], context: Context): Item {
  let item = base;
  for (let index = 0; index < suffixes.length; index++) {
    const suffix = suffixes[index]!;
    if (suffix.kind === "step") item = follow(item, [suffix.step]);
    else if (suffix.kind === "index") item = follow(item, indexSteps(suffix.steps, context));
    else if (suffix.kind === "call") item = callLambda(asLambda(complete(item)), suffix, context);
    else return project(item, suffix, suffixes.slice(index + 1), context);
  }
  return item;
}

/** Like `evaluate`, but what a reference names stays unevaluated, so a map can look into itself. */
export function locate(expression: Expression, context: Context): Item {
  if (expression.kind === "reference") return followReference(expression, context);
  if (expression.kind !== "chain") return evaluate(expression, context);
  return applySuffixes(locate(expression.base, context), expression.suffixes, context);
}

export function evaluate(given: Expression, context: Context): Value {
  let expression = given;
  // A loop and not a call, which leaves more of the stack to recursive lambdas.
  while (expression.kind === "condition")
    expression = isTruthy(evaluate(expression.test, context)) ? expression.ifTrue : expression.ifFalse;
  const { budget } = context.run;
  budget.step();
  switch (expression.kind) {
    case "literal":
      return expression.value;
    case "reference":
      return complete(followReference(expression, context));
    case "chain":
      return complete(applySuffixes(locate(expression.base, context), expression.suffixes, context));
    case "list":
      return evaluateArguments(expression.items, context).filter((item) => item !== undefined);
    case "range":
      return range(asInteger(evaluate(expression.from, context)), asInteger(evaluate(expression.to, context)), context);
    case "map":
      return new Map(evaluateFields(expression.fields, context).map(([key, value]) => [key, value ?? null]));
    case "scope":
      return evaluate(expression.body, withNames(context, new Map(evaluateFields(expression.fields, context))));
    case "not":
      return !isTruthy(evaluate(expression.operand, context));
    case "binary":
      return binary(expression, context);
    case "concatenation":
      return concatenation(expression.parts, context);
    case "instance": {
      const template = evaluate(expression.template, context);
      return template instanceof Template ? instantiate(template, context) : wrongType("a template", template);
    }
    case "auto":
      return poolSize(context);
    case "merge":
      return merge(expression, context);
    case "lambda":
      return makeLambda(expression, context);
    case "lambdaFrom":
      return lambdaFrom(evaluate(expression.source, context), context);
    case "builtin":
      return builtin(expression, context);
    case "loop":
      return evaluateLoop(expression, locate(expression.source, context), context);
    case "catch":
      return evaluateCatch(expression.body, expression.lambda, context);
    case "sync":
      return evaluateSync(expression, context);
  }
}

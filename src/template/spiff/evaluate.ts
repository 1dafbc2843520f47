import { didYouMean, fail, quoted } from "../common/errors.ts";
import { poolSize } from "./functions/networks.ts";
import { applyBuiltin, BUILTINS } from "./functions/index.ts";
import { call, curry, instantiate, makeLambda, withNames } from "./lambda.ts";
import { evaluateCatch, evaluateLoop, evaluateSync } from "./loops.ts";
import { follow, pairsOf, stepsText } from "./navigate.ts";
import type { Context, Item } from "./node.ts";
import { applyOperator, concatenate } from "./operators.ts";
import { parseDirective } from "./parser.ts";
import { followReference, showSorted } from "./references.ts";
import { complete, surface } from "./resolve.ts";
import { attempt } from "./run.ts";
import { positionAtPath, positionOf, stubAt } from "./stubs.ts";
import type { Argument, Assignment, Expression, Merge, Step, Suffix } from "./syntax.ts";
import {
  asInteger,
  asLambda,
  asList,
  asString,
  type Dict,
  dictOf,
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

function stubValue([arg]: Argument[], context: Context): Value {
  const given = arg?.value.kind === "reference" ? arg.value.path : arg && evaluate(arg.value, context);
  const toStep = (step: string): Step => (/^\[-?\d+\]$/.test(step) ? BigInt(step.slice(1, -1)) : step);
  const steps = typeof given === "string" ? (given.match(/\[-?\d+\]|[^.[]+/g) ?? []) : given;
  const path =
    steps === undefined
      ? steps
      : asList(steps).map((step) => (typeof step === "bigint" ? step : toStep(asString(step))));
  const stub = stubAt(path ? positionAtPath(context.node.document, path) : positionOf(context.node));
  return stub ? stub.value : fail(`${quoted(stepsText(path ?? context.node.path()))} not found in any stub`);
}

function onlyArgument(name: string, args: Argument[]): Expression {
  return args.length === 1 ? args[0]!.value : fail(`${name} takes one argument`);
}

const probe = ({ value }: Argument, context: Context): unknown => attempt(() => surface(locate(value, context))).value;

/** The functions that get their arguments unevaluated. */
const SPECIAL_FORMS = new Map<string, (args: Argument[], context: Context) => Value>([
  ["defined", (args, context) => args.every((arg) => probe(arg, context) !== undefined)],
  ["valid", (args, context) => args.every((arg) => (probe(arg, context) ?? null) !== null)],
  ["require", (args, context) => evaluate(onlyArgument("require", args), context) ?? fail("the required value is nil")],
  ["stub", (args, context) => (args.length > 1 ? fail("stub takes at most one argument") : stubValue(args, context))],
  [
    "catch",
    (args, context) => {
      const body = onlyArgument("catch", args);
      const { value, reason } = attempt(() => evaluate(body, context) ?? null);
      return dictOf({ valid: reason === undefined, error: reason ?? "", value });
    },
  ],
  [
    "sync",
    ([body, until, result, seconds], context) => {
      if (!body || !until) fail("sync takes two to four arguments");
      const parameters = [{ name: "value" }, { name: "error" }];
      const lambda = ({ value }: Argument): Expression => ({
        kind: "lambda",
        parameters,
        variadic: false,
        body: value,
        text: "",
      });
      return evaluateSync(
        {
          kind: "sync",
          body: body.value,
          until: lambda(until),
          result: result && lambda(result),
          seconds: seconds?.value,
        },
        context,
      );
    },
  ],
]);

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

function callLambda(lambda: Lambda, suffix: Of<"call">, context: Context): Value {
  const named = new Map<string, Value>();
  for (const { name, value } of suffix.args) if (name) named.set(name, evaluate(value, context));
  const args = evaluateArguments(
    suffix.args.filter(({ name }) => !name),
    context,
  );
  const { parameters, variadic } = lambda.parts;
  // Leaving out arguments that have no default is the older way to curry.
  const isShort = named.size === 0 && args.length < parameters.length && !variadic && !parameters.at(-1)!.fallback;
  return suffix.curry || isShort ? curry(lambda, args, named) : call(lambda, args, context, named);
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

function applySuffixes(base: Item, suffixes: Suffix[], context: Context): Item {
  let item = base;
  for (let index = 0; index < suffixes.length; index++) {
    const suffix = suffixes[index]!;
    if (suffix.kind === "step") item = follow(item, [suffix.step]);
    else if (suffix.kind === "index") item = follow(item, indexSteps(suffix.steps, context));
    else if (suffix.kind === "call") item = callLambda(asLambda(complete(item)), suffix, context);
    else {
      const isSlice = suffix.from ?? suffix.to;
      const members = isSlice
        ? slice(asList(complete(item)), suffix, context)
        : pairsOf(item).map(([, member]) => member);
      const rest = suffixes.slice(index + 1);
      context.run.budget.entries(members.length);
      return members.map((member) => complete(applySuffixes(member, rest, context)) ?? null);
    }
  }
  return item;
}

/** Like `evaluate`, but what a reference names stays unevaluated, so a map can look into itself. */
function locate(expression: Expression, context: Context): Item {
  if (expression.kind === "reference") return followReference(expression, context);
  if (expression.kind !== "chain") return evaluate(expression, context);
  return applySuffixes(locate(expression.base, context), expression.suffixes, context);
}

export function evaluate(expression: Expression, context: Context): Value {
  const { budget } = context.run;
  budget.step();
  switch (expression.kind) {
    case "literal":
      return expression.value;
    case "reference":
    case "chain":
      return complete(locate(expression, context));
    case "list":
      return evaluateArguments(expression.items, context).filter((item) => item !== undefined);
    case "range":
      return range(asInteger(evaluate(expression.from, context)), asInteger(evaluate(expression.to, context)), context);
    case "map":
      return new Map(evaluateFields(expression.fields, context).filter(([, value]) => value !== undefined)) as Dict;
    case "scope":
      return evaluate(expression.body, withNames(context, new Map(evaluateFields(expression.fields, context))));
    case "not":
      return !isTruthy(evaluate(expression.operand, context));
    case "binary":
      return binary(expression, context);
    case "concatenation":
      return expression.parts
        .map((part) => evaluate(part, context))
        .reduce((a, b) => budget.measure(concatenate(a, b)));
    case "condition":
      return evaluate(isTruthy(evaluate(expression.test, context)) ? expression.ifTrue : expression.ifFalse, context);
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

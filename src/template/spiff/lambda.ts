import { fail, quoted } from "../common/errors.ts";
import { type Context, type Item, nodeInPlace } from "./node.ts";
import { homeOf } from "./references.ts";
import { complete } from "./resolve.ts";
import type { LambdaLiteral } from "./syntax.ts";
import { asList, Lambda, type LambdaParts, type Template, type Value } from "./value.ts";

export function withNames(context: Context, names: ReadonlyMap<string, Item>): Context {
  return { ...context, scope: { names, parent: context.scope } };
}

function localNames({ scope, run }: Context): Map<string, Item> {
  const captured = new Map<string, Item>();
  for (let next = scope; next; next = next.parent)
    for (const [name, item] of run.budget.measure(next.names) ?? []) if (!captured.has(name)) captured.set(name, item);
  return captured;
}

/** A lambda that is `inline` is called only where it stands, so it needs to capture nothing. */
export function makeLambda(
  { parameters, variadic, body, text }: LambdaLiteral,
  context: Context,
  inline = false,
): Lambda {
  const { run } = context;
  return new Lambda({
    parameters: parameters.map(({ name, fallback }) => ({
      name,
      fallback: fallback && { value: run.evaluate(fallback, context) },
    })),
    variadic,
    captured: inline ? new Map() : localNames(context),
    home: homeOf(context),
    text,
    inline,
    // Unlike an arrow function, this takes no room on the stack.
    body: run.evaluate.bind(run, body),
  });
}

function bindArguments(
  parts: LambdaParts,
  args: Item[],
  named: ReadonlyMap<string, Value> | undefined,
): Map<string, Item> {
  const { parameters, variadic } = parts;
  const fixed = parameters.length - Number(variadic);
  if (args.length > fixed && !variadic) fail(`the lambda takes ${fixed} argument(s), but got ${args.length}`);
  const bound = new Map<string, Item>();
  for (let index = 0; index < Math.min(fixed, args.length); index++) bound.set(parameters[index]!.name, args[index]);
  if (args.length > fixed)
    bound.set(
      parameters[fixed]!.name,
      args.slice(fixed).map((arg) => complete(arg) ?? null),
    );
  for (const [key, value] of named ?? []) {
    const parameter = /^\d+$/.test(key) ? parameters[Number(key) - 1] : parameters.find(({ name }) => name === key);
    if (!parameter) fail(`the lambda has no parameter ${quoted(key)}`);
    if (bound.has(parameter.name)) fail(`the argument ${quoted(parameter.name)} is given twice`);
    bound.set(parameter.name, parameter === parameters[fixed] ? asList(value) : value);
  }
  return bound;
}

/** The lambda that remains when some arguments are fixed. */
export function curry({ parts }: Lambda, args: Item[], named?: ReadonlyMap<string, Value>): Lambda {
  const bound = bindArguments(parts, args, named);
  const parameters = parts.parameters.filter(({ name }) => !bound.has(name));
  const variadic = parts.variadic && parameters.at(-1) === parts.parameters.at(-1);
  return new Lambda({ ...parts, parameters, variadic, captured: new Map([...parts.captured, ...bound]) });
}

function namesForCall(lambda: Lambda, args: Item[], named: ReadonlyMap<string, Value> | undefined): Map<string, Item> {
  const { parts } = lambda;
  const names = bindArguments(parts, args, named);
  for (const { name, fallback } of parts.parameters) {
    if (names.has(name)) continue;
    const isRest = parts.variadic && name === parts.parameters.at(-1)!.name;
    names.set(name, fallback ? fallback.value : isRest ? [] : fail(`the argument ${quoted(name)} is missing`));
  }
  if (!parts.inline) names.set("_", lambda);
  for (const [name, item] of parts.captured) if (!names.has(name)) names.set(name, item);
  return names;
}

/** Calls a lambda. Names that it does not bind are sought where the call is. */
export function call(lambda: Lambda, args: Item[], context: Context, named?: ReadonlyMap<string, Value>): Value {
  context.run.budget.descend();
  try {
    return lambda.parts.body(withNames(context, namesForCall(lambda, args, named)));
  } finally {
    context.run.budget.depth--;
  }
}

/** Evaluates YAML that is no part of the document as if it stood where the expression is. */
export function evaluateInPlace(source: Value, context: Context): Value {
  context.run.budget.descend();
  try {
    return complete(nodeInPlace(source, context));
  } finally {
    context.run.budget.depth--;
  }
}

export function instantiate(template: Template, context: Context): Value {
  return evaluateInPlace(template.source, withNames(context, new Map([["_", template]])));
}

/** Leaving out arguments that have no default is the older way to curry. */
export function lacksArguments({ parts: { parameters, variadic } }: Lambda, count: number): boolean {
  return count < parameters.length && !variadic && !parameters.at(-1)!.fallback;
}

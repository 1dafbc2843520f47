import { fail } from "../common/errors.ts";
import { call, makeLambda } from "./lambda.ts";
import { pairsOf } from "./navigate.ts";
import type { Context, Item } from "./node.ts";
import { complete, surface } from "./resolve.ts";
import { attempt } from "./run.ts";
import type { Expression, Loop, Sync } from "./syntax.ts";
import { asDict, asInteger, asLambda, asString, type Dict, isTruthy, type Lambda, type Value } from "./value.ts";

const DEFAULT_SYNC_SECONDS = 300;
const SYNC_PAUSE_MS = 1000;

function lambdaOf(expression: Expression, context: Context): Lambda {
  if (expression.kind === "lambda") return makeLambda(expression, context, true);
  return asLambda(context.run.evaluate(expression, context));
}

/** Evaluates `map`, `select` or `sum` over the members of `source`. */
export function evaluateLoop(loop: Loop, source: Item, context: Context): Value {
  const lambda = lambdaOf(loop.lambda, context);
  const least = loop.initial ? 2 : 1;
  const extra = lambda.parts.parameters.length - least;
  if (extra < 0 || extra > 1) fail(`the lambda of ${loop.keyword} takes ${least} or ${least + 1} parameters`);
  const pairs = pairsOf(source).map((pair) => ({ key: pair[0], item: pair[1], args: pair.slice(1 - extra) }));
  if (loop.initial) {
    const initial = context.run.evaluate(loop.initial, context);
    return pairs.reduce((sum, { args }) => call(lambda, [sum, ...args], context), initial);
  }
  if (loop.givesMap && loop.keyword === "select") asDict(surface(source) as Value);
  const [list, map]: [Value[], Dict] = [[], new Map()];
  for (const { key, item, args } of pairs) {
    const result = call(lambda, args, context);
    if (loop.keyword === "select" ? !isTruthy(result) : result === null || result === undefined) continue;
    const value = loop.keyword === "select" ? complete(item) : result;
    if (loop.givesMap) map.set(typeof key === "string" ? key : asString(complete(item)), value);
    else list.push(value);
  }
  return loop.givesMap ? map : list;
}

/** Calls a lambda with a value and, if it takes two parameters, the cause of a failure. */
function callWithOutcome(
  lambda: Lambda,
  outcome: { value?: Value; reason?: string | undefined },
  context: Context,
): Value {
  const args = [outcome.value ?? null, outcome.reason ?? null];
  return call(lambda, args.slice(0, Math.max(1, lambda.parts.parameters.length)), context);
}

export function evaluateCatch(body: Expression, handler: Expression, context: Context): Value {
  return callWithOutcome(
    lambdaOf(handler, context),
    attempt(() => context.run.evaluate(body, context)),
    context,
  );
}

/** Evaluates the body until the condition holds. */
export function evaluateSync({ body, until, result, seconds }: Sync, context: Context): Value {
  const { run } = context;
  const timeout = seconds ? Number(asInteger(run.evaluate(seconds, context))) : DEFAULT_SYNC_SECONDS;
  const deadline = performance.now() + timeout * 1000;
  const condition = lambdaOf(until, context);
  for (;;) {
    const outcome = attempt(() => run.evaluate(body, context));
    const canTell = outcome.reason === undefined || condition.parts.parameters.length > 1;
    if (canTell && isTruthy(callWithOutcome(condition, outcome, context)))
      return result ? callWithOutcome(lambdaOf(result, context), outcome, context) : (outcome.value ?? null);
    // Without files and commands there is nothing to wait for.
    if (performance.now() >= deadline || !(run.access.files || run.access.commands))
      fail(`the condition of sync did not come true${outcome.reason ? `: ${outcome.reason}` : ""}`);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, SYNC_PAUSE_MS);
  }
}

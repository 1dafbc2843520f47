import { fail, quoted } from "../../common/errors.ts";
import { evaluateSync } from "../loops.ts";
import { stepsText } from "../navigate.ts";
import type { Context } from "../node.ts";
import { surface } from "../resolve.ts";
import { attempt } from "../run.ts";
import { positionAtPath, positionOf, stubAt } from "../stubs.ts";
import type { Argument, Expression, Step } from "../syntax.ts";
import { asList, asString, dictOf, type Value } from "../value.ts";

function stubValue([arg]: Argument[], context: Context): Value {
  const given = arg?.value.kind === "reference" ? arg.value.path : arg && context.run.evaluate(arg.value, context);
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

const probe = ({ value }: Argument, context: Context): unknown =>
  attempt(() => surface(context.run.locate(value, context))).value;

/** The functions that get their arguments unevaluated. */
export const SPECIAL_FORMS = new Map<string, (args: Argument[], context: Context) => Value>([
  ["defined", (args, context) => args.every((arg) => probe(arg, context) !== undefined)],
  ["valid", (args, context) => args.every((arg) => (probe(arg, context) ?? null) !== null)],
  [
    "require",
    (args, context) =>
      context.run.evaluate(onlyArgument("require", args), context) ?? fail("the required value is nil"),
  ],
  ["stub", (args, context) => (args.length > 1 ? fail("stub takes at most one argument") : stubValue(args, context))],
  [
    "catch",
    (args, context) => {
      const body = onlyArgument("catch", args);
      const { value, reason } = attempt(() => context.run.evaluate(body, context) ?? null);
      return dictOf({ valid: reason === undefined, error: reason ?? "", value });
    },
  ],
  [
    "sync",
    ([body, until, result, seconds, extra], context) => {
      if (!body || !until || extra) fail("sync takes two to four arguments");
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

import { fail, quoted } from "../../common/errors.ts";
import { evaluateInPlace } from "../lambda.ts";
import { type Context, nodeInPlace } from "../node.ts";
import { defineTag } from "../tags.ts";
import { asString, typeName, type Value } from "../value.ts";
import { type Builtins, MANY } from "./builtin.ts";
import { format } from "./strings.ts";

const FEATURES = ["control", "interpolation"];

function tagDefinition([name, value, reach = "local"]: Value[], context: Context): Value {
  if (!/^\*?[A-Za-z_]\w*([.:][A-Za-z_]\w*)*$/.test(asString(name)))
    fail(`${quoted(asString(name))} is no name for a tag`);
  if (reach !== "local" && reach !== "global") fail('the reach of a tag is "local" or "global"');
  const node = nodeInPlace(undefined, context);
  node.shape = { value };
  defineTag(reach === "global" ? asString(name).replace(/^\*?/, "*") : asString(name), node);
  return value;
}

export const evaluationFunctions: Builtins = {
  error: [1, MANY, (args, context) => fail(format(args, context))],
  eval: [1, 1, ([text], context) => evaluateInPlace(`(( ${asString(text)} ))`, context)],
  type: [1, 1, ([value]) => typeName(value)],
  tagdef: [2, 3, tagDefinition],
  features: [0, 1, ([name]) => (name === undefined ? [...FEATURES] : FEATURES.includes(asString(name)))],
};

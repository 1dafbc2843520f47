import { fail } from "../common/errors.ts";
import { directiveOf, inlineKeyOf } from "./directives.ts";
import type { Context, MergeOutcome, Node } from "./node.ts";
import { nodeInPlace } from "./node.ts";
import { complete, placed } from "./resolve.ts";
import { attempt } from "./run.ts";
import { positionAtPath, positionOf } from "./stubs.ts";
import type { Dict, Value } from "./value.ts";

/**
 * Evaluates the `<<<` field of `holder` for a map or list, and moves its members to where a merge redirects them.
 * Gives null if there is nothing to inline.
 */
export function evaluateInline(node: Node, holder: Node): { value: Value; outcome: MergeOutcome } {
  const { run } = node.document;
  const key = inlineKeyOf(holder.source as Dict);
  const outcome: MergeOutcome = {};
  if (key === undefined) return { value: null, outcome };
  const field = (holder.written() as Map<string, Node>).get(key)!;
  const context: Context = { run, node, scope: node.inner, outcome };
  const value = placed(field, () => {
    const directive = directiveOf(field.source, run);
    if (!directive) return complete(nodeInPlace(field.source, context));
    const { expression } = directive;
    if (!expression) return null;
    if (expression.kind === "merge" && !expression.required)
      return attempt(() => run.evaluate(expression, context)).value ?? null;
    const result = run.evaluate(expression, context);
    return typeof result === "string" ? complete(nodeInPlace(result, context)) : result;
  });
  if (outcome.redirect) node.membersPosition = positionAtPath(node.document, outcome.redirect);
  else if (outcome.none) node.membersPosition = { ...positionOf(node), overrides: false };
  return { value, outcome };
}

export function cannotInline(found: string, into: string): never {
  return fail(`cannot inline a value of type ${found} into a ${into}`);
}

import { OcmError } from "../../base/errors.ts";
import { closest } from "../../base/text.ts";
import { LOCALIZE_LIMITS } from "../limits.ts";
import { assign, createNode, isNull, type Node, nodeFrom, nullNode, resolved, valueAt, valuesOf } from "./node.ts";
import type { Expression, Member, Step } from "./path-syntax.ts";

/** A node that a path names. If the document lacks it, it is a null that stands for it until `create` is called. */
export interface Target {
  node: Node;
  create?: () => Node;
  /** The first thing on the way that is missing, in words. */
  missing?: () => string;
}

/** The nodes that `steps` lead to from `root`. Finding them changes nothing. */
export function findTargets(root: Node, steps: readonly Step[], reading = false): Target[] {
  let targets: Target[] = [{ node: root }];
  for (const step of steps) {
    // Aliases lead to one node on many ways.
    const reached = targets.flatMap((target) => follow(target, step, reading));
    targets = reached.length > 1 ? [...new Map(reached.map((target) => [target.node, target])).values()] : reached;
  }
  return targets;
}

function follow(target: Target, step: Step, reading: boolean): Target[] {
  const node = resolved(target.node);
  switch (step.type) {
    case "members":
      return step.members.flatMap((member) => followMember(target, member, reading));
    case "all":
      return (node.kind === "map" ? [...valuesOf(node).values()] : node.items).map((child) => ({ node: child }));
    case "descend":
      return descendants(target.node).map((child) => (child === target.node ? target : { node: child }));
    case "select":
      return evaluate(step.condition, node).some(isTrue) ? [target] : [];
  }
}

function descendants(node: Node): Node[] {
  return [node, ...[...node.entries.map((entry) => entry.value), ...node.items].flatMap(descendants)];
}

function followMember(parent: Target, { key, quoted }: Member, reading: boolean): Target[] {
  const node = resolved(parent.node);
  if (node.kind === "list" || (isNull(node) && typeof key === "number")) return followIndex(parent, key, reading);
  if (node.kind === "scalar" && !isNull(node)) return [];
  const name = String(key);
  if (/[*?]/.test(name)) {
    const matches = [...valuesOf(node)].filter(([candidate]) => matchesWildcards(candidate, name));
    if (matches.length > 0 || !quoted) return matches.map(([, value]) => ({ node: value }));
  }
  const value = valueAt(node, name);
  if (value) return [{ node: value }];
  const create = (): Node => {
    const map = collectionAt(parent, "map");
    if (!valueAt(map, name)) map.entries.push({ key: nodeFrom(name), value: nullNode() });
    return valueAt(map, name)!;
  };
  return [{ node: nullNode(), create, missing: parent.missing ?? (() => describeKey(name, node)) }];
}

function describeKey(name: string, map: Node): string {
  // Comparing with every key of a huge map, for each of many rules, would take quadratic time.
  const near = map.entries.length <= 200 ? closest(name, valuesOf(map).keys()) : undefined;
  return `the key ${JSON.stringify(name)}${near === undefined ? "" : ` (next to ${JSON.stringify(near)})`}`;
}

function followIndex(parent: Target, key: string | number, reading: boolean): Target[] {
  const { items } = resolved(parent.node);
  const given = typeof key === "number" || /^-?\d+$/.test(key) ? Number(key) : NaN;
  const index = given < 0 ? items.length + given : given;
  if (items[index]) return [{ node: items[index] }];
  if (reading) return [];
  if (Number.isNaN(index))
    throw new OcmError("invalid", `a list has no key ${JSON.stringify(key)}`, {
      details: { try: 'name its entries with [0], [] or [] | select(.name == "NAME")' },
    });
  if (index < 0 || index > items.length + LOCALIZE_LIMITS.listPadding)
    throw new OcmError("invalid", `the index ${key} is out of range for a list of ${items.length}`);
  const create = (): Node => {
    const list = collectionAt(parent, "list");
    while (list.items.length <= index) list.items.push(nullNode());
    return list.items[index]!;
  };
  return [{ node: nullNode(), create, missing: parent.missing ?? (() => `the list entry ${index}`) }];
}

function collectionAt(target: Target, kind: "map" | "list"): Node {
  const node = resolved(target.create?.() ?? target.node);
  if (isNull(node)) assign(node, createNode(kind, "block"));
  if (node.kind !== kind) throw new OcmError("invalid", "the path takes one node both for a list and for a map");
  return node;
}

/** `*` and `?`, as in yq. On a mismatch only the last `*` takes more, so the time stays polynomial. */
function matchesWildcards(text: string, pattern: string): boolean {
  let [position, next, star, resume] = [0, 0, -1, 0];
  while (position < text.length) {
    if (pattern[next] === "*") [star, resume] = [++next, position];
    else if (pattern[next] === "?" || pattern[next] === text[position]) [position, next] = [position + 1, next + 1];
    else if (star >= 0) [position, next] = [++resume, star];
    else return false;
  }
  return /^\**$/.test(pattern.slice(next));
}

function isTrue(node: Node): boolean {
  return !isNull(node) && !(node.style === "plain" && /^false$/i.test(node.text));
}

/** Scalars compare by their text, as in yq: `80` equals `"80"`. */
function isEqual(left: Node, right: Node): boolean {
  if (isNull(left) || isNull(right)) return isNull(left) && isNull(right);
  return left.kind === "scalar" && right.kind === "scalar" && matchesWildcards(left.text, right.text);
}

function evaluate(expression: Expression, node: Node): Node[] {
  const holds = (operand: Expression): boolean => evaluate(operand, node).some(isTrue);
  switch (expression.type) {
    case "path":
      return findTargets(node, expression.steps, true).map((target) => resolved(target.node));
    case "literal":
      return [createNode("scalar", expression.quoted ? "double" : "plain", expression.text)];
    case "|":
      return evaluate(expression.left, node).flatMap((input) => evaluate(expression.right, input));
    case "or":
      return [nodeFrom(holds(expression.left) || holds(expression.right))];
    case "and":
      return [nodeFrom(holds(expression.left) && holds(expression.right))];
    case "not":
      return [nodeFrom(!isTrue(node))];
    case "has":
      return [
        nodeFrom(Boolean(node.kind === "map" ? valueAt(node, expression.key) : node.items[Number(expression.key)])),
      ];
    case "test":
      return [nodeFrom(node.kind === "scalar" && !isNull(node) && expression.pattern.test(node.text))];
    default: {
      const [lefts, rights] = [expression.left, expression.right].map((side) => evaluate(side, node));
      const orNull = (nodes: Node[] = []): Node[] => (nodes.length > 0 ? nodes : [nullNode()]);
      const wanted = expression.type === "==";
      return orNull(lefts).map((left) => nodeFrom(orNull(rights).some((right) => isEqual(left, right) === wanted)));
    }
  }
}

import { OcmError } from "../../base/errors.ts";
import { asLimitError } from "../common/budget.ts";
import { excerpt } from "../common/source.ts";
import { type Entries, type Fields, type Item, Node, type Shape } from "./node.ts";
import { isRecoverable, NodeError, type Run } from "./run.ts";
import { type Dict, type List, setMarks, type Value } from "./value.ts";

/** How many nodes may wait for each other on the call stack. Longer chains of references wait off it. */
const NODES_ON_STACK = 100;

/** Unwinds the call stack, so that `node` can be evaluated first. */
class Postponed extends Error {
  readonly node: Node;

  constructor(node: Node) {
    super("postponed");
    this.node = node;
  }
}

const pathText = (node: Node): string => excerpt(node.path().join(".")) || "the document";

/** File, line, path and expression of a node. */
export function placeOf(node: Node): string {
  const expression = typeof node.source === "string" ? `: ${excerpt(node.source)}` : "";
  return `${node.location()}: ${pathText(node)}${expression}`;
}

function withPlace(node: Node, error: unknown): unknown {
  return error instanceof OcmError ? new NodeError(node, error, isRecoverable(error)) : error;
}

/** Runs work on behalf of a node, and names the node in its failure. */
export function placed<T>(node: Node, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw withPlace(node, error);
  }
}

function cycleError(node: Node, run: Run): NodeError {
  const members = [...new Set(run.active.slice(run.active.indexOf(node)).map(pathText))];
  const shown = members.length > 20 ? [...members.slice(0, 20), `${members.length - 20} more`] : members;
  const cause = new OcmError("invalid", `cycle of references: ${[...shown, pathText(node)].join(" -> ")}`, {
    details: {
      try: "a name finds the nearest field, even its own; .name starts at the root, ___.name at the bindings",
    },
  });
  return new NodeError(node, cause, false);
}

function evaluateNode(node: Node, run: Run): Shape {
  node.active = true;
  const below = run.active.push(node) - 1;
  try {
    run.budget.step();
    node.shape = run.shapeOf(node);
  } catch (thrown) {
    if (thrown instanceof Postponed) throw thrown;
    // A full stack is reported further out, where there is room to do so.
    const error = below === run.waiting ? asLimitError(thrown) : thrown;
    node.failure = withPlace(node, error) as Error;
  }
  run.active.length = below;
  node.active = false;
  if (node.failure) throw node.failure;
  return node.shape!;
}

/** Evaluates a node. One that it needs from too deep down is evaluated first, and then the node is begun again. */
function drive(first: Node, run: Run): void {
  const goals = [{ node: first, waiting: 0 }];
  for (let goal = goals.at(-1); goal; goal = goals.at(-1)) {
    for (const node of run.active.splice(goal.waiting)) node.active = false;
    run.waiting = goal.waiting;
    try {
      evaluateNode(goal.node, run);
    } catch (error) {
      if (error instanceof Postponed) goals.push({ node: error.node, waiting: run.active.length });
      else if (!isRecoverable(error) || goal.node === first) throw error;
    }
    if (goals.at(-1) === goal) goals.pop();
  }
}

/** Evaluates a node one level deep. */
export function open(node: Node): Shape {
  if (node.shape) return node.shape;
  if (node.failure) throw node.failure;
  const { run } = node.document;
  if (node.active) throw cycleError(node, run);
  if (node.lasting && run.active.length - run.waiting > NODES_ON_STACK) throw new Postponed(node);
  if (run.active.length > 0) return evaluateNode(node, run);
  drive(node, run);
  return node.shape!;
}

/** What an item is on its top level. The members of a collection may still be nodes. */
export function surface(item: Item): Value | Fields | Entries {
  if (!(item instanceof Node)) return item;
  const shape = open(item);
  return shape.members ?? shape.value;
}

/** Whether a member is `~~`. One that is being evaluated counts as present. */
export function isAbsent(item: Item): boolean {
  return !(item instanceof Node && item.active) && surface(item) === undefined;
}

function collect(members: Fields | Entries): List | Dict {
  if (Array.isArray(members)) {
    const list: List = [];
    for (const member of members) {
      const value = complete(member);
      if (value !== undefined) setMarks(list, list.push(value) - 1, member.shape?.marks);
    }
    if (members.keyField) list.keyField = members.keyField;
    return list;
  }
  const map: Dict = new Map();
  for (const [key, member] of members) {
    const value = complete(member);
    if (value !== undefined) setMarks(map.set(key, value), key, member.shape?.marks);
  }
  return map;
}

/** The whole value of an item. */
export function complete(item: Item): Value {
  if (!(item instanceof Node)) return item;
  const shape = open(item);
  if (!shape.members) return shape.value;
  if (item.complete === undefined) item.document.run.live.set((item.complete = collect(shape.members)), false);
  return item.complete;
}

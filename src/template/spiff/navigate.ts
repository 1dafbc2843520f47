import { didYouMean, fail, quoted } from "../common/errors.ts";
import { type Entries, type Fields, type Item, Node } from "./node.ts";
import { complete, isAbsent, surface } from "./resolve.ts";
import type { Step } from "./syntax.ts";
import { isDict, isList, type List, sortedKeys, typeName, type Value, wrongType } from "./value.ts";

interface NameIndex {
  positions: Map<string, number>;
  /** The entries whose name must be evaluated first. */
  unknown: Set<number>;
}

const indexes = new WeakMap<object, Map<string, NameIndex>>();

function buildIndex(list: List | Entries, keyField: string): NameIndex {
  const index: NameIndex = { positions: new Map(), unknown: new Set() };
  list.forEach((entry: Item, position: number) => {
    const name = entry instanceof Node ? entry.literalName(keyField) : isDict(entry) && entry.get(keyField);
    if (typeof name === "string" && !index.positions.has(name)) index.positions.set(name, position);
    else if (name === undefined && entry instanceof Node) index.unknown.add(position);
  });
  return index;
}

/** The position of the entry that a step such as `api` or `id:api` names. */
export function positionByName(list: List | Entries, step: string): number | undefined {
  const colon = step.indexOf(":");
  const [keyField, name] = colon > 0 ? [step.slice(0, colon), step.slice(colon + 1)] : [list.keyField ?? "name", step];
  const byField = indexes.get(list) ?? new Map<string, NameIndex>();
  const index = byField.get(keyField) ?? buildIndex(list, keyField);
  indexes.set(list, byField.set(keyField, index));
  for (const position of index.unknown) {
    if (index.positions.has(name)) break;
    const entry = list[position] as Node;
    if (entry.active) continue;
    const fields = surface(entry);
    const field = fields instanceof Map ? fields.get(keyField) : undefined;
    if (field instanceof Node && field.active) continue;
    const found = complete(field);
    if (typeof found === "string" && !index.positions.has(found)) index.positions.set(found, position);
    index.unknown.delete(position);
  }
  return index.positions.get(name);
}

/** A map whose inlined part is being evaluated already shows the fields that are written in it. */
function membersOf(item: Item): Value | Fields | Entries {
  return item instanceof Node && item.active && isDict(item.source) ? item.written() : surface(item);
}

/** The member under a key, name or index, or undefined. */
export function memberAt(item: Item, step: Step): Item {
  const members = membersOf(item);
  let member: Item;
  if (members instanceof Map) member = typeof step === "string" ? members.get(step) : undefined;
  else if (isList(members))
    member = typeof step === "bigint" ? members.at(Number(step)) : members[positionByName(members, step) ?? -1];
  return isAbsent(member) ? undefined : member;
}

export function stepsText(steps: Step[]): string {
  return steps.map((step) => (typeof step === "bigint" ? `[${step}]` : step)).join(".");
}

/** Follows the steps of a path, from the one at `start`. */
export function follow(from: Item, path: Step[], start = 0): Item {
  let item = from;
  for (let index = start; index < path.length; index++) {
    const step = path[index]!;
    const next = memberAt(item, step);
    if (next === undefined) {
      const members = membersOf(item);
      const isSmallMap = members instanceof Map && members.size <= 100 && !members.has(String(step));
      const hint = isSmallMap ? didYouMean(String(step), members.keys()) : "";
      const where = members instanceof Map || isList(members) ? "" : ` in a value of type ${typeName(members)}`;
      fail(`${quoted(stepsText(path.slice(0, index + 1)))} not found${where}${hint}`);
    }
    item = next;
  }
  return item;
}

/** The members of a list with their indexes, or those of a map in the order of their keys. */
export function pairsOf(item: Item): [Step, Item][] {
  const members = surface(item);
  if (members instanceof Map)
    return sortedKeys(members)
      .map((key): [Step, Item] => [key, members.get(key)])
      .filter(([, member]) => !isAbsent(member));
  if (!isList(members)) return wrongType("a list or map", members);
  return (members as Item[]).filter((member) => !isAbsent(member)).map((member, index) => [BigInt(index), member]);
}

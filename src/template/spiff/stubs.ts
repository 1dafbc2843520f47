import { positionByName } from "./navigate.ts";
import type { Document, Node } from "./node.ts";
import { complete } from "./resolve.ts";
import { attempt } from "./run.ts";
import type { Step } from "./syntax.ts";
import { isDict, isList, type Marks, type Value } from "./value.ts";

/** What one stub has at some path. */
export interface Stub {
  value: Value;
  marks?: Marks | undefined;
  /** It lies inside a `&default` node, which counts only as a whole. */
  implied?: boolean | undefined;
}

/** What each stub has at the place of a node. */
export interface StubPosition {
  stubs: Stub[];
  /** Under `merge none`, stubs can be read but override nothing. */
  overrides: boolean;
}

export const NO_STUBS: StubPosition = { stubs: [], overrides: false };

function stepInto({ value, marks, implied }: Stub, step: Step): Stub[] {
  let member: Stub | undefined;
  if (isDict(value) && typeof step === "string") member = { value: value.get(step), marks: value.marks?.get(step) };
  else if (isList(value)) {
    const index =
      typeof step === "string" ? positionByName(value, step) : Number(step < 0n ? step + BigInt(value.length) : step);
    member = { value: value[index ?? -1], marks: value.marks?.get(index ?? -1) };
  }
  return member?.value === undefined ? [] : [{ ...member, implied: implied || marks?.default }];
}

export function positionAtPath(document: Document, path: Step[]): StubPosition {
  const stubs = path.reduce((found, step) => found.flatMap((stub) => stepInto(stub, step)), document.stubs);
  return { stubs, overrides: true };
}

/** A list entry is matched by its name, or else by its index. */
function stepOf(node: Node, key: string | number): Step {
  if (typeof key === "string") return key;
  const { keyField, source } = node;
  if (keyField === undefined || !isDict(source)) return BigInt(key);
  let name: Value = node.literalName(keyField);
  if (name === undefined && source.has(keyField)) {
    // The name decides which stub applies, so it is evaluated without one.
    const probe = node.member(keyField, source.get(keyField));
    probe.position = NO_STUBS;
    name = attempt(() => complete(probe)).value;
  }
  return typeof name === "string" ? `${keyField}:${name}` : BigInt(key);
}

export function positionOf(node: Node): StubPosition {
  if (node.position) return node.position;
  const { parent, key, document } = node;
  if (!parent) return { stubs: document.stubs, overrides: true };
  const above = (key === undefined ? undefined : parent.membersPosition) ?? positionOf(parent);
  if (key === undefined || above.stubs.length === 0) return (node.position = above);
  const step = stepOf(node, key);
  return (node.position = { ...above, stubs: above.stubs.flatMap((stub) => stepInto(stub, step)) });
}

/** The stub that counts at a position. */
export function stubAt({ stubs }: StubPosition): Stub | undefined {
  return stubs.find(({ implied, marks }) => !implied || marks?.default);
}

/** The stub that takes the place of a node which is no map or list. */
export function overrideOf(node: Node): Stub | undefined {
  const position = positionOf(node);
  const stub = node.overridable && position.overrides ? stubAt(position) : undefined;
  return stub?.marks?.default && !stub.marks.inject ? undefined : stub;
}

/** The members of a stub that go into the node even if it does not ask for them. */
export function injectedBy(stub: Stub | undefined): [string | number, Stub][] {
  const value = stub?.value;
  if (!isDict(value) && !isList(value)) return [];
  return [...(value.marks ?? [])]
    .filter(([, marks]) => marks.inject || marks.default)
    .map(([key, marks]) => [key, { value: isDict(value) ? value.get(String(key)) : value[Number(key)], marks }]);
}

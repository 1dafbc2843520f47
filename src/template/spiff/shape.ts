import { fail } from "../common/errors.ts";
import { evaluateControl, isControl } from "./controls.ts";
import {
  carriedMarks,
  directiveOf,
  inlineDirectives,
  isInlineKey,
  isLive,
  isSplice,
  joinMarks,
  marksOf,
} from "./directives.ts";
import { cannotInline, evaluateInline } from "./inline.ts";
import { evaluateInPlace, instantiate } from "./lambda.ts";
import {
  type Context,
  type Entries,
  type Fields,
  type MergeOutcome,
  type Node,
  nodeInPlace,
  type Shape,
} from "./node.ts";
import { complete, open, placed } from "./resolve.ts";
import { isRecoverable, type Run } from "./run.ts";
import { injectedBy, NO_STUBS, overrideOf, positionOf, type Stub, stubAt } from "./stubs.ts";
import type { Directive } from "./syntax.ts";
import { defineTag } from "./tags.ts";
import { isDict, isList, isTruthy, type List, type Marks, Template, typeName, type Value } from "./value.ts";

const contextOf = (node: Node): Context => ({ run: node.document.run, node, scope: node.scope, outcome: {} });
const hasMarker = (directives: Directive[], name: string): boolean =>
  directives.some(({ markers }) => markers.includes(name));

/** A stub's value in the place of a node. */
function takeOver(node: Node, { value, marks }: Stub, own?: Marks): Shape {
  const inherited = own?.default ? { ...own, default: false, inject: true } : own;
  return {
    value: marks?.dynamic ? instantiate(marks.dynamic, contextOf(node)) : value,
    marks: joinMarks(marks, inherited),
  };
}

/** A result takes the place of its expression, and is evaluated in turn. With `merging`, stubs apply to its members. */
function resultShape(node: Node, value: Value, merging = false): Shape {
  const { run } = node.document;
  if (!merging && !isLive(value, run)) return { value };
  const result = nodeInPlace(value, contextOf(node));
  if (!merging) result.position = { ...positionOf(node), overrides: false };
  run.budget.descend();
  try {
    return open(result);
  } finally {
    run.budget.depth--;
  }
}

function dynamicShape(node: Node, value: Value): Shape {
  if (!(value instanceof Template)) fail("&dynamic needs a template");
  return { value: instantiate(value, contextOf(node)), marks: { dynamic: value } };
}

/** The source of a template: what is written, without the markers. */
function withoutMarkers(source: Value, run: Run): Value {
  if (isList(source)) {
    const entries = source.map((entry) => (isSplice(entry) ? withoutMarkers(entry, run) : entry));
    return Object.assign(entries, { locate: source.locate });
  }
  const directive = directiveOf(source, run) ?? inlineDirectives(source, run)[0];
  const inner = directive?.expression ? `(( ${directive.text} ))` : null;
  if (!isDict(source)) return inner ?? fail("&template needs an expression in brackets");
  const fields = [...source].map(([key, value]): [string, Value] => [
    key,
    isInlineKey(key) && directive ? inner : value,
  ]);
  return Object.assign(new Map(fields), { locate: source.locate });
}

function expressionShape(node: Node, directive: Directive): Shape {
  const context = contextOf(node);
  const value = directive.expression ? context.run.evaluate(directive.expression, context) : null;
  const { merged, redirect, marks } = context.outcome;
  const stub = merged || redirect || directive.prefer ? undefined : overrideOf(node);
  if (stub) return takeOver(node, stub);
  if (directive.markers.includes("dynamic")) return dynamicShape(node, value);
  const shape = resultShape(node, value, directive.prefer && (isDict(value) || isList(value)));
  return { ...shape, marks: joinMarks(marks, shape.marks) };
}

function injected(node: Node, key: string | number, stub: Stub): Node {
  const member = node.member(key, undefined);
  member.shape = takeOver(member, stub, { inject: true });
  return member;
}

/** A member that comes from another collection. What was merged in from a stub is final. */
function inlined(
  node: Node,
  key: string | number,
  value: Value,
  marks: Marks | undefined,
  final: boolean | undefined,
): Node {
  return final || marks ? node.settledMember(key, value, marks) : node.member(key, value);
}

function mapShape(node: Node): Shape {
  const { value, outcome } = evaluateInline(node, node);
  if (value === undefined) return { value };
  if (value !== null && !isDict(value)) cannotInline(typeName(value), "map");
  const members: Fields = new Map();
  for (const [key, field] of value ?? [])
    members.set(key, inlined(node, key, field, value?.marks?.get(key), outcome.merged));
  if (!outcome.replace)
    for (const [key, field] of node.written() as Fields) if (!isInlineKey(key)) members.set(key, field);
  for (const [key, stub] of outcome.merged ? [] : injectedBy(stubAt(positionOf(node))))
    if (typeof key === "string" && !members.has(key)) members.set(key, injected(node, key, stub));
  return { members };
}

function controlShape(node: Node): Shape {
  const stub = overrideOf(node);
  if (stub && !isDict(stub.value)) return takeOver(node, stub);
  node.membersPosition = NO_STUBS;
  const value = evaluateControl(node.written() as Fields, { ...contextOf(node), scope: node.inner });
  return stub && !isDict(value) ? takeOver(node, stub) : resultShape(node, value, isDict(value) && stub !== undefined);
}

/** The field that an entry marks with `key:`. With `key:!`, entries have no names, which is the empty text. */
function markedKeyField(source: List): string | undefined {
  const marked = source
    .flatMap((entry) => (isDict(entry) ? [...entry.keys()] : []))
    .find((key) => key.startsWith("key:"));
  return marked?.slice(4).replace(/^!.*/s, "") ?? source.keyField;
}

/** What a `<<<` entry puts into a list: the entries whose name the list does not have itself. */
function spliced(node: Node, holder: Node, keyField: string | undefined): { entries: Node[]; outcome: MergeOutcome } {
  const { value, outcome } = evaluateInline(node, holder);
  if (!isList(value))
    return isTruthy(value) ? placed(holder, () => cannotInline(typeName(value), "list")) : { entries: [], outcome };
  const field = outcome.keyField ?? keyField ?? value.keyField ?? "name";
  const own = new Set(outcome.replace ? [] : (node.written() as Entries).map((entry) => entry.literalName(field)));
  const context = contextOf(node);
  const entries = value.flatMap((entry, index) => {
    const name = isDict(entry) ? entry.get(field) : undefined;
    if (typeof name === "string" && own.has(name)) return [];
    const result = !outcome.merged && isLive(entry, context.run) ? evaluateInPlace(entry, context) : entry;
    return [node.settledMember(index, result, value.marks?.get(index))];
  });
  return { entries, outcome: { ...outcome, keyField: outcome.keyField ?? value.keyField } };
}

function controlEntries(node: Node, control: Node): Node[] {
  const value = complete(control);
  const marks = control.shape?.marks;
  if (isList(value))
    return value.map((entry, index) => node.settledMember(index, entry, marks ?? value.marks?.get(index)));
  return value === undefined ? [] : [marks ? control : node.member(0, value)];
}

function listShape(node: Node): Shape {
  let keyField = markedKeyField(node.source as List);
  let merged = false;
  const parts: Node[][] = [];
  for (const entry of node.written() as Entries) {
    if (isControl(entry.source)) entry.position = NO_STUBS;
    if (!isSplice(entry.source)) {
      parts.push(isControl(entry.source) ? controlEntries(node, entry) : [entry]);
      continue;
    }
    const { entries, outcome } = spliced(node, entry, keyField);
    if (outcome.replace) return { members: entries };
    keyField = outcome.keyField ?? keyField;
    merged ||= outcome.merged === true;
    parts.push(entries);
  }
  const members: Entries = node.document.run.budget.measure(parts.flat());
  nameEntries(members, keyField ?? "name", merged);
  const extra = merged ? [] : injectedBy(stubAt(positionOf(node))).filter(([key]) => typeof key === "number");
  return {
    members: Object.assign([...extra.map(([key, stub]) => injected(node, key, stub)), ...members], { keyField }),
  };
}

/** Tells each entry how it is matched with the stubs: by name if names are unique, or else by index. */
function nameEntries(entries: Entries, keyField: string, merged: boolean): void {
  const names = entries.flatMap((entry) => entry.literalName(keyField) ?? []);
  const byName = keyField !== "" && new Set(names).size === names.length;
  entries.forEach((entry, index) => {
    const { source } = entry;
    entry.key = index;
    entry.keyField = byName ? keyField : undefined;
    // Once a stub's entries are spliced in, indexes say nothing.
    if (merged && !(byName && isDict(source) && (source.has(keyField) || source.has(`key:${keyField}`))))
      entry.position = NO_STUBS;
  });
}

function unmarkedShape(node: Node, directives: Directive[]): Shape {
  const { source } = node;
  if (hasMarker(directives, "template")) {
    const template = new Template(withoutMarkers(source, node.document.run), source, node.scope);
    return hasMarker(directives, "dynamic") ? dynamicShape(node, template) : { value: template };
  }
  if (isList(source)) return listShape(node);
  if (isDict(source)) return isControl(source) ? controlShape(node) : mapShape(node);
  return directives[0] ? expressionShape(node, directives[0]) : { value: source };
}

/** Evaluates a node one level deep: markers, stubs, inlining and controls. */
export function shapeOf(node: Node): Shape {
  const { source } = node;
  const { run } = node.document;
  const carried = carriedMarks(node);
  const position = positionOf(node);
  if (position.stubs.length === 0 && !isLive(source, run) && !hasKeyMark(node))
    return { value: source, marks: carried };
  const isCollection = isList(source) || isDict(source);
  const directives = isCollection ? inlineDirectives(source, run) : [directiveOf(source, run) ?? []].flat();
  for (const { tag } of directives) if (tag) defineTag(tag, node);
  const own = joinMarks(carried, marksOf(directives));
  const stub = !isCollection || hasMarker(directives, "template") ? overrideOf(node) : undefined;
  const asksStubs =
    !hasMarker(directives, "template") && directives.some(({ usesMerge, prefer }) => usesMerge || prefer);
  if (stub && !asksStubs) return takeOver(node, stub, own);
  try {
    const shape = unmarkedShape(node, directives);
    const inherited = isCollection && stubAt(position)?.marks?.temporary ? { temporary: true } : undefined;
    return { ...shape, marks: joinMarks(joinMarks(inherited, shape.marks), own) };
  } catch (error) {
    if (stub && isRecoverable(error)) return takeOver(node, stub, own);
    throw error;
  }
}

/** Whether a list entry has a field written `key:name`, whose prefix must go. */
function hasKeyMark({ key, source }: Node): boolean {
  return typeof key === "number" && isDict(source) && [...source.keys()].some((name) => name.startsWith("key:"));
}

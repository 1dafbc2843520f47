import { cached } from "../../base/concurrency.ts";
import { OcmError } from "../../base/errors.ts";
import { compareText, isObject, type Json } from "../../base/json.ts";
import { LIMITS } from "../../base/limits.ts";

/** How a node is written. `auto` is a string that gets quotes only if it needs them. */
export type Style = "plain" | "single" | "double" | "auto" | "block" | "flow";

export type Span = { start: number; end: number };

/** Where a node stands in the text that it was read from. `start` includes its anchor and tag. */
export interface Place extends Span {
  /** Just after the `:`, `-` or `---` that introduces the node, else `start`. */
  slot: number;
  contentStart: number;
  /** The end of the `|` or `>` header of a block scalar, else `end`. */
  headEnd: number;
  parent: "root" | "map" | "list" | "flow";
  /** The column of the enclosing block collection's entries; -1 at the root. */
  indent: number;
  /** The node as it was read: edits change the node, and never these. */
  style: Style;
  tag?: string;
  anchor?: string;
  /** A key without `:`, or a pair in a flow list without braces. */
  bare?: boolean;
}

export type Entry = { key: Node; value: Node };

/** A node of a document. Edits change it in place, so that its aliases follow. */
export interface Node {
  kind: "scalar" | "map" | "list" | "alias";
  style: Style;
  /** A scalar's content, in its own spelling. */
  text: string;
  entries: Entry[];
  items: Node[];
  /** What an alias stands for. */
  target?: Node;
  anchor?: string;
  tag?: string;
  /** Absent in a node that an edit has added. */
  place?: Place;
  replaced?: boolean;
  /** For a value that was given as YAML: that text and its root, which shares this node's children. */
  verbatim?: { text: string; root: Node };
}

export function createNode(kind: Node["kind"], style: Style, text = ""): Node {
  return { kind, style, text, entries: [], items: [] };
}

export function nullNode(): Node {
  return createNode("scalar", "plain", "null");
}

export function isNull(node: Node): boolean {
  return node.kind === "scalar" && node.style === "plain" && /^(~|null|Null|NULL|)$/.test(node.text);
}

export function resolved(node: Node): Node {
  return node.target ?? node;
}

/** The keys and values of a map, or the items of a list, in the order of the text. */
export function childrenOf(node: Node): Node[] {
  return node.kind === "map" ? node.entries.flatMap(({ key, value }) => [key, value]) : node.items;
}

/** A JSON value as nodes, with sorted keys. */
export function nodeFrom(value: Json | undefined, depth = 0): Node {
  if (depth > LIMITS.yamlDepth) throw new OcmError("limit", `a value has more than ${LIMITS.yamlDepth} levels`);
  if (typeof value === "string") return createNode("scalar", "auto", value);
  if (Array.isArray(value))
    return { ...createNode("list", "block"), items: value.map((item) => nodeFrom(item, depth + 1)) };
  if (!isObject(value)) return createNode("scalar", "plain", spell(value ?? null));
  const entries = Object.entries(value)
    .filter(([, item]) => item !== undefined)
    .sort(([a], [b]) => compareText(a, b))
    .map(([key, item]) => ({ key: nodeFrom(key), value: nodeFrom(item, depth + 1) }));
  return { ...createNode("map", "block"), entries };
}

function spell(value: null | boolean | number | bigint): string {
  if (typeof value !== "number" || Number.isFinite(value)) return String(value);
  return Number.isNaN(value) ? ".nan" : value > 0 ? ".inf" : "-.inf";
}

/** Gives `node` the content of `fresh`. It keeps its anchor, its own tag, a string's quotes and an inline style. */
export function assign(node: Node, fresh: Node): void {
  const keepsQuotes = fresh.style === "auto" && (node.style === "single" || node.style === "double");
  const keepsFlow = fresh.kind !== "scalar" && node.style === "flow" && node.entries.length + node.items.length > 0;
  Object.assign(node, {
    kind: fresh.kind,
    style: keepsQuotes || keepsFlow ? node.style : fresh.style,
    text: fresh.text,
    entries: fresh.entries,
    items: fresh.items,
    target: undefined,
    anchor: node.anchor ?? fresh.anchor,
    tag: fresh.tag ?? (node.tag && !/^!(!|<tag:yaml\.org|$)/.test(node.tag) ? node.tag : undefined),
    verbatim: fresh.verbatim,
    replaced: true,
  });
}

function isMergeKey(key: Node): boolean {
  return key.text === "<<" && key.style === "plain";
}

type Index = { values: Map<string, Node>; merges: Node[]; size: number };
const indexes = new WeakMap<Entry[], Index>();

/** Entries are only ever appended, so the index catches up with those that it has not seen. */
function indexOf({ entries }: Node): Index {
  const index = indexes.get(entries) ?? { values: new Map<string, Node>(), merges: [], size: 0 };
  indexes.set(entries, index);
  for (; index.size < entries.length; index.size++) {
    const { key, value } = entries[index.size]!;
    if (isMergeKey(key)) index.merges.push(value);
    else if (resolved(key).kind === "scalar") index.values.set(resolved(key).text, value);
  }
  return index;
}

/** The map and those that it takes in with `<<`, strongest first. */
function withMerged(map: Node): Set<Node> {
  const found = new Set<Node>();
  for (const pending = [map]; pending.length > 0;) {
    const node = resolved(pending.pop()!);
    if (found.has(node)) continue;
    found.add(node);
    for (const next of (node.kind === "list" ? node.items : indexOf(node).merges).toReversed()) pending.push(next);
  }
  return found;
}

/** The value of a key, which may come from a merged map. */
export function valueAt(map: Node, key: string): Node | undefined {
  for (const source of withMerged(map)) {
    const value = indexOf(source).values.get(key);
    if (value) return value;
  }
  return undefined;
}

/** All values of a map by key, those of merged maps included. */
export function valuesOf(map: Node): Map<string, Node> {
  const values = new Map<string, Node>();
  for (const source of withMerged(map))
    for (const [key, value] of indexOf(source).values) cached(values, key, () => value);
  return values;
}

import {
  CHOMPING_MODE,
  COLLECTION_STYLE,
  type Event,
  EVENT_ID,
  getScalarValue,
  type MappingEvent,
  SCALAR_STYLE,
  type ScalarEvent,
  type SequenceEvent,
} from "js-yaml";
import { OcmError } from "../../base/errors.ts";
import { readYamlEvents } from "../../base/yaml-events.ts";
import { ANY_EOL, columnOf, lineEnd, lineStart, marginOf } from "./lines.ts";
import { createNode, type Node, type Place, type Style } from "./node.ts";

// js-yaml's events give the offsets of scalars and of the starts of collections. The reader follows them through the
// text to find the rest: indicators, closing brackets, and the places of empty values.
interface Reader {
  text: string;
  what: string;
  events: Event[];
  next: number;
  /** The end of what has been read. */
  cursor: number;
  anchors: Map<string, Node>;
}

type Position = Pick<Place, "parent" | "indent">;

const SCALAR_STYLES: Record<number, Style> = {
  [SCALAR_STYLE.PLAIN]: "plain",
  [SCALAR_STYLE.SINGLE_QUOTED]: "single",
  [SCALAR_STYLE.DOUBLE_QUOTED]: "double",
};

const OFFSETS = ["start", "valueStart", "valueEnd", "anchorStart", "anchorEnd", "tagStart", "tagEnd"] as const;

/** The root nodes of the documents that are not empty. `what` names the text in errors. */
export function parseNodes(text: string, what: string): Node[] {
  const { source, events } = readYamlEvents(text, what);
  if (source !== text) rebaseOffsets(events, source, text);
  const reader: Reader = { text, what, events, next: 0, cursor: 0, anchors: new Map() };
  const roots: Node[] = [];
  while (reader.next < events.length) roots.push(readDocument(reader));
  return roots.filter(({ place }) => place!.end > place!.start);
}

/** `source` is `text` with some lines indented further. */
function rebaseOffsets(
  events: Partial<Record<(typeof OFFSETS)[number] | "type", number>>[],
  source: string,
  text: string,
): void {
  const offsets = new Int32Array(source.length + 1);
  for (let [from, to] = [0, 0]; from <= source.length; from++) {
    offsets[from] = to;
    if (source[from] === text[to]) to++;
  }
  for (const event of events)
    for (const field of OFFSETS) if ((event[field] ?? -1) >= 0) event[field] = offsets[event[field]!];
}

function readDocument(reader: Reader): Node {
  reader.next++;
  reader.anchors.clear();
  const root = readNode(reader, { parent: "root", indent: -1 });
  const place = root.place!;
  const followsMarker = place.end > place.start && marginOf(reader.text, place.start) === undefined;
  place.slot = followsMarker ? lineStart(reader.text, place.start) + "---".length : place.start;
  reader.next++;
  return root;
}

/** The offset of the next thing that is neither white space, a comment nor one of `also`. */
function nextToken({ text, cursor }: Reader, also = ""): number {
  let offset = cursor;
  for (; offset < text.length; offset++) {
    if (text[offset] === "#") offset = lineEnd(text, offset) - 1;
    else if (!" \t\r\n\ufeff".includes(text[offset]!) && !also.includes(text[offset]!)) break;
  }
  return offset;
}

/** Passes an indicator such as `:` if it comes next. In a block, white space must follow it. */
function pass(reader: Reader, indicator: string, adjacent = false): boolean {
  const offset = nextToken(reader);
  const found = reader.text[offset] === indicator && (adjacent || /^\s?$/.test(reader.text[offset + 1] ?? ""));
  if (found) reader.cursor = offset + 1;
  return found;
}

function readNode(reader: Reader, position: Position): Node {
  const event = reader.events[reader.next++]!;
  const slot = reader.cursor;
  if (event.type === EVENT_ID.ALIAS) return readAlias(reader, event, position);
  const { anchorStart, anchorEnd, tagStart, tagEnd } = event as ScalarEvent;
  const node = createNode("scalar", "plain");
  if (tagStart >= 0) node.tag = reader.text.slice(tagStart, tagEnd);
  if (anchorStart >= 0) reader.anchors.set((node.anchor = reader.text.slice(anchorStart, anchorEnd)), node);
  reader.cursor = Math.max(slot, anchorEnd, tagEnd);
  const content =
    event.type === EVENT_ID.SCALAR
      ? readScalar(reader, event, node)
      : readCollection(reader, event as MappingEvent | SequenceEvent, node, position);
  const { contentStart, headEnd = reader.cursor, bare } = content;
  const start = Math.min(anchorStart < 0 ? contentStart : anchorStart - 1, tagStart < 0 ? contentStart : tagStart);
  const { style, tag, anchor } = node;
  const { parent, indent } = position;
  node.place = { parent, indent, slot, start, contentStart, headEnd, end: reader.cursor, style, tag, anchor, bare };
  return node;
}

function readAlias(reader: Reader, event: { anchorStart: number; anchorEnd: number }, position: Position): Node {
  const name = reader.text.slice(event.anchorStart, event.anchorEnd);
  const target = reader.anchors.get(name);
  if (!target) throw new OcmError("invalid", `${reader.what}: the anchor of *${name} is in another document`);
  const [slot, start, end] = [reader.cursor, event.anchorStart - 1, event.anchorEnd];
  reader.cursor = end;
  const place: Place = {
    ...position,
    slot,
    start,
    contentStart: start,
    end,
    headEnd: end,
    style: "plain",
  };
  return { ...createNode("alias", "plain"), target, place };
}

type Content = { contentStart: number; headEnd?: number; bare?: boolean };

function readScalar(reader: Reader, event: ScalarEvent, node: Node): Content {
  if (event.valueStart < 0) return { contentStart: reader.cursor };
  node.text = getScalarValue(reader.text, event);
  node.style = SCALAR_STYLES[event.style] ?? "auto";
  if (node.style === "auto") return readBlockScalar(reader, event);
  const quote = node.style === "plain" ? 0 : 1;
  reader.cursor = event.valueEnd + quote;
  return { contentStart: event.valueStart - quote };
}

function readBlockScalar(reader: Reader, event: ScalarEvent): Content {
  const { text } = reader;
  // Only white space, comments and document markers stand before the header.
  const header = text.slice(reader.cursor, event.valueStart);
  const [, before = "", head = ""] = /^((?:[^#|>]|#.*(?!.))*)([|>][-+\d]*)/.exec(header) ?? [];
  const contentStart = reader.cursor + before.length;
  const headEnd = contentStart + head.length;
  // Blank lines at the end belong to the value only where it keeps them.
  const isContent = (line: string): boolean =>
    event.chomping === CHOMPING_MODE.KEEP || (event.indent >= 0 && line.length > event.indent);
  reader.cursor = headEnd;
  for (let start = event.valueStart; start < event.valueEnd;) {
    const end = lineEnd(text, start);
    if (isContent(text.slice(start, end))) reader.cursor = end;
    start = end + (ANY_EOL.exec(text.slice(end, end + 2))?.[0].length ?? 1);
  }
  return { contentStart, headEnd };
}

function readCollection(reader: Reader, event: MappingEvent | SequenceEvent, node: Node, outer: Position): Content {
  const flow = event.style === COLLECTION_STYLE.FLOW;
  node.kind = event.type === EVENT_ID.MAPPING ? "map" : "list";
  node.style = flow ? "flow" : "block";
  const first = reader.events[reader.next]!;
  const startsWithKey = "start" in first && first.start === event.start;
  const bare = flow && node.kind === "map" && (reader.text[event.start] !== "{" || startsWithKey);
  const inner: Position = flow
    ? { parent: "flow", indent: outer.indent }
    : { parent: node.kind, indent: columnOf(reader.text, event.start) };
  reader.cursor = event.start + (flow && !bare ? 1 : 0);
  while (reader.events[reader.next]!.type !== EVENT_ID.POP) {
    if (flow) reader.cursor = nextToken(reader, ",");
    if (node.kind === "map") readEntry(reader, node, inner);
    else {
      if (!flow) pass(reader, "-");
      node.items.push(readNode(reader, inner));
    }
  }
  reader.next++;
  if (flow && !bare) reader.cursor = nextToken(reader, ",") + 1;
  return { contentStart: event.start, bare };
}

function readEntry(reader: Reader, map: Node, position: Position): void {
  pass(reader, "?");
  const key = readNode(reader, position);
  const hasColon = pass(reader, ":", position.parent === "flow");
  const value = readNode(reader, position);
  if (!hasColon) value.place!.bare = true;
  map.entries.push({ key, value });
}

import { indented } from "./lines.ts";
import { type Entry, type Node } from "./node.ts";
import { blockScalar, inlineScalar, jsonScalar } from "./scalars.ts";

export const INDENT = 2;

/** The state of writing one document from top to bottom. */
export interface Printer {
  /** What each anchor's name stands for at this point. */
  anchors: Map<string, Node>;
  /** False where the text that follows would become part of a `|` block. */
  blockScalars: boolean;
  /** The lines of a value that was given as YAML, if they can be used as they are. */
  verbatim?: (node: Node, printer: Printer) => string[] | undefined;
}

/**
 * A node in block context. `properties` and `head` follow the `:` or `-`; `body` has the lines below, without their
 * margin. A block collection has no head.
 */
export type Block = { properties: string; head: string; body: string[] };

/** An alias whose anchor an edit has removed or hidden gives way to the anchored node, so that its value stays. */
export function visible(node: Node, printer: Printer): Node {
  return node.target && printer.anchors.get(node.target.anchor!) !== node.target ? node.target : node;
}

function propertiesOf(node: Node, printer: Printer): string {
  if (node.anchor) printer.anchors.set(node.anchor, node);
  return words(node.anchor && `&${node.anchor}`, node.tag);
}

export function words(...parts: (string | undefined)[]): string {
  return parts.filter(Boolean).join(" ");
}

export function printFlow(given: Node, printer: Printer, inFlow = true): string {
  const node = visible(given, printer);
  return words(propertiesOf(node, printer), flowContent(node, printer, inFlow));
}

function flowContent(node: Node, printer: Printer, inFlow: boolean): string {
  if (node.target) return `*${node.target.anchor}`;
  if (node.kind === "scalar") return inlineScalar(node, inFlow);
  if (node.kind === "list") return `[${node.items.map((item) => printFlow(item, printer)).join(", ")}]`;
  return `{${node.entries.map((entry) => printFlowEntry(entry, printer)).join(", ")}}`;
}

function printKey(key: Node, printer: Printer, inFlow: boolean): string {
  // A colon may be part of an alias's name.
  return `${printFlow(key, printer, inFlow)}${key.target ? " " : ""}:`;
}

export function printFlowEntry({ key, value }: Entry, printer: Printer): string {
  return `${printKey(key, printer, true)} ${printFlow(value, printer)}`;
}

export function printBlock(given: Node, printer: Printer): Block {
  const node = visible(given, printer);
  const properties = propertiesOf(node, printer);
  if (node.style === "block" && node.entries.length + node.items.length > 0)
    return { properties, head: "", body: printer.verbatim?.(node, printer) ?? printMembers(node, printer) };
  const block = node.kind === "scalar" && printer.blockScalars ? blockScalar(node) : undefined;
  return { properties, ...(block ?? { head: flowContent(node, printer, false), body: [] }) };
}

/** The lines of the entries and items of a block collection. */
export function printMembers({ entries, items }: Pick<Node, "entries" | "items">, printer: Printer): string[] {
  const member = (lead: string, node: Node): string[] => {
    const { properties, head, body } = printBlock(node, printer);
    if (lead === "-" && !properties && !head) return [`- ${body[0]}`, ...indented(body.slice(1), INDENT)];
    return [words(lead, properties, head), ...indented(body, INDENT)];
  };
  return [
    ...entries.flatMap(({ key, value }) => member(printKey(key, printer, false), value)),
    ...items.flatMap((item) => member("-", item)),
  ];
}

/** A whole document, with a line break at its end. */
export function printDocument(root: Node): string {
  const { properties, head, body } = printBlock(root, { anchors: new Map(), blockScalars: true });
  const first = words(properties, head);
  return `${[...(first ? [first] : []), ...indented(body, head ? INDENT : 0)].join("\n")}\n`;
}

/** How a JSON text is laid out. Without `step`, a value takes one line. */
export type JsonLayout = { step: string; eol: string; space: string };

export function printJson(node: Node, layout: JsonLayout, margin: string): string {
  if (node.kind === "scalar") return jsonScalar(node);
  const [open, close] = node.kind === "map" ? ["{", "}"] : ["[", "]"];
  const inner = margin + layout.step;
  const members = printJsonMembers(node, layout, inner);
  if (members.length === 0 || !layout.step) return open + members.join(`,${layout.space}`) + close;
  return `${open}${members.map((member) => layout.eol + inner + member).join(",")}${layout.eol}${margin}${close}`;
}

export function printJsonMembers(node: Pick<Node, "entries" | "items">, layout: JsonLayout, margin: string): string[] {
  return [
    ...node.entries.map(
      ({ key, value }) => `${JSON.stringify(key.text)}:${layout.space}${printJson(value, layout, margin)}`,
    ),
    ...node.items.map((item) => printJson(item, layout, margin)),
  ];
}

import { ANY_EOL, lineStart, marginOf } from "./lines.ts";
import type { Node, Place } from "./node.ts";
import {
  type JsonLayout,
  type Printer,
  printFlow,
  printFlowEntry,
  printJson,
  printJsonMembers,
  visible,
} from "./print.ts";
import { appendInBlock, type Edit, replaceInBlock, type Source } from "./splice-block.ts";

type Splicer = Source & { json?: JsonLayout; edits: Edit[] };
type Members = Pick<Node, "entries" | "items">;

/** The text that `root` was read from, with the changes made to its nodes since. All other characters stay. */
export function spliceText(text: string, root: Node, isJson: boolean): string {
  const printer: Printer = { anchors: new Map(), blockScalars: true, verbatim: verbatimLines };
  return splice(text, root, printer, isJson);
}

function splice(text: string, root: Node, printer: Printer, isJson = false): string {
  const eol = ANY_EOL.exec(text)?.[0] ?? "\n";
  const splicer: Splicer = { text, eol, printer, json: isJson ? jsonLayoutOf(text, eol) : undefined, edits: [] };
  visit(splicer, root);
  let result = "";
  let position = 0;
  for (const edit of splicer.edits) {
    result += text.slice(position, edit.start) + edit.text;
    position = edit.end;
  }
  // A `|` block at the very end needs its line break.
  const endsInNewLines = position === text.length && !isJson && splicer.edits.at(-1)?.text.includes(eol);
  return result + (endsInNewLines ? eol : text.slice(position));
}

function jsonLayoutOf(text: string, eol: string): JsonLayout {
  const step = /[\r\n]([ \t]+)\S/.exec(text)?.[1] ?? (text.trim().length <= 2 ? "  " : "");
  return { step, eol, space: step || /":\s|,\s/.test(text) ? " " : "" };
}

/** Collects the edits in the order of the text. */
function visit(splicer: Splicer, node: Node): void {
  const place = node.place!;
  const shown = visible(node, splicer.printer);
  if (node.replaced || shown !== node) return replace(splicer, shown, place);
  if (node.anchor) splicer.printer.anchors.set(node.anchor, node);
  if (node.kind === "scalar" || node.kind === "alias") return;

  const added = {
    entries: node.entries.filter(({ key }) => !key.place),
    items: node.items.filter((item) => !item.place),
  };
  const count = added.entries.length + added.items.length;
  const wasEmpty = count === node.entries.length + node.items.length;
  if (count > 0 && place.bare) return replace(splicer, node, place);
  if (count > 0 && wasEmpty && !splicer.text.slice(place.contentStart, place.end).includes("#")) {
    // `{}` and `[]` are the only way to write an empty collection, so they say nothing about its style.
    node.style = "block";
    return replace(splicer, node, place);
  }
  for (const { key, value } of node.entries.slice(0, node.entries.length - added.entries.length)) {
    visit(splicer, key);
    visit(splicer, value);
  }
  for (const item of node.items.slice(0, node.items.length - added.items.length)) visit(splicer, item);
  if (count === 0) return;
  splicer.edits.push(
    place.style === "block" ? appendInBlock(splicer, added, place) : appendInFlow(splicer, node, added),
  );
}

function replace(splicer: Splicer, node: Node, place: Place): void {
  const { text, json, printer, edits } = splicer;
  const { start, end } = place;
  if (json) {
    const margin = json.step && /^[ \t]*/.exec(text.slice(lineStart(text, start), start))![0];
    edits.push({ start, end, text: printJson(node, json, margin) });
  } else if (place.parent === "flow") {
    const lead = start < end ? "" : place.bare ? ": " : " ";
    edits.push({ start, end, text: lead + printFlow(node, printer) });
  } else edits.push(...replaceInBlock(splicer, node, place));
}

/** New members follow the last one: each on its own line if that one has its own line. */
function appendInFlow({ text, eol, json, printer }: Splicer, node: Node, added: Members): Edit {
  const lastEntry = node.entries.at(-1 - added.entries.length);
  const last = (lastEntry?.value ?? node.items.at(-1 - added.items.length))?.place;
  const margin = last && marginOf(text, (lastEntry?.key.place ?? last).start);
  const members = json
    ? printJsonMembers(added, margin === undefined ? { ...json, step: "" } : json, margin ?? "")
    : [
        ...added.entries.map((entry) => printFlowEntry(entry, printer)),
        ...added.items.map((item) => printFlow(item, printer)),
      ];
  const separator = margin === undefined ? `,${json?.space ?? " "}` : `,${eol}${margin}`;
  const end = last?.end ?? node.place!.contentStart + 1;
  const afterEmpty = last && last.contentStart === last.end && !lastEntry?.value.replaced ? " " : "";
  return { start: end, end, text: (last ? afterEmpty + separator : "") + members.join(separator) };
}

function verbatimLines(node: Node, printer: Printer): string[] | undefined {
  if (!node.verbatim) return undefined;
  const { text, root } = node.verbatim;
  const hasBlockScalar = /(^|\s)[|>][-+\d]*(\s|$)/.test(text);
  // These forms depend on the column that they stand in, or on the lines that follow.
  if (root.anchor || root.tag || /^(---|\.\.\.|%)|[|>]\d?\+/m.test(text)) return undefined;
  if (hasBlockScalar && !printer.blockScalars) return undefined;
  return splice(text, root, printer)
    .replace(/^[\r\n]+/, "")
    .split(ANY_EOL)
    .filter((line, index, lines) => line !== "" || index < lines.length - 1);
}

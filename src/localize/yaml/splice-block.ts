import { ANY_EOL, columnOf, indented, lineEnd, marginOf } from "./lines.ts";
import type { Node, Place, Span } from "./node.ts";
import { type Block, INDENT, printBlock, type Printer, printMembers, words } from "./print.ts";

/** New text for a span of the old one. */
export type Edit = Span & { text: string };

/** The text that is being edited. */
export interface Source {
  text: string;
  eol: string;
  printer: Printer;
}

const FOLLOWING_LINES = /[ \t\r\n]*#?/y;

/** The printer for what ends at `offset`: a `|` block there would take in a deeper comment or a line of blanks. */
function printerAt({ text, printer }: Source, offset: number, indent: number): Printer {
  FOLLOWING_LINES.lastIndex = offset;
  const following = FOLLOWING_LINES.exec(text)![0];
  const lines = following.split(ANY_EOL);
  const last = lines.pop()!;
  const fits = (line: string): boolean => line.replace("#", "").length <= Math.max(0, indent) && !line.includes("\t");
  const safe = lines.every(fits) && (fits(last) || (!last.endsWith("#") && offset + following.length < text.length));
  return { ...printer, blockScalars: printer.blockScalars && safe };
}

/** Writes `node` over the value at `place`, which is in block context. */
export function replaceInBlock(source: Source, node: Node, place: Place): Edit[] {
  const { text, eol } = source;
  const end = lineEnd(text, place.end);
  const block = printBlock(node, printerAt(source, end, place.indent));
  const sameProperties = node.anchor === place.anchor && node.tag === place.tag;
  if (block.body.length > 0 || place.style === "block" || place.bare || !sameProperties) {
    const margin = place.parent === "root" ? marginOf(text, place.start) : undefined;
    const lines = layOut(block, commentsAround(text, place), place, bodyColumn(text, node, place));
    if (margin !== undefined) {
      // Nothing introduces this root, so its first line starts at the margin.
      const own = lines[0] ? [lines[0].trimStart(), ...lines.slice(1)] : lines.slice(1);
      return [{ start: place.start - margin.length, end, text: own.join(eol) }];
    }
    const colon = place.bare ? `${eol}${" ".repeat(place.indent)}:` : "";
    return [{ start: place.bare ? end : place.slot, end, text: colon + lines.join(eol) }];
  }
  const space = place.contentStart === place.end ? " " : "";
  const edits = [{ start: place.contentStart, end: place.headEnd, text: space + block.head }];
  if (place.end > place.headEnd) edits.push({ start: lineEnd(text, place.headEnd), end: place.end, text: "" });
  return edits;
}

/** What stands around a value and stays: the rest of its first line, and whole lines between that and its content. */
type Comments = { trailing: string; lines: string[] };

function commentsAround(text: string, place: Place): Comments {
  if (place.bare) return { trailing: "", lines: [] };
  const tail = place.style === "block" ? "" : text.slice(place.headEnd, lineEnd(text, place.headEnd));
  const [first = "", ...lines] = text
    .slice(place.slot, place.contentStart)
    .split(ANY_EOL)
    .slice(0, -1)
    .map((line) => line.replace(/^([ \t]*[&!]\S*)+/, ""));
  if (!first.trim()) return { trailing: tail, lines };
  return { trailing: first, lines: tail.trim() ? [...lines, tail] : lines };
}

/** A block collection keeps its column where the new one may stand there: a map cannot be level with its key. */
function bodyColumn(text: string, node: Node, place: Place): number {
  const fresh = place.parent === "root" ? 0 : place.indent + INDENT;
  if (place.style !== "block") return fresh;
  const column = columnOf(text, place.contentStart);
  return column > place.indent || node.kind === "list" ? column : fresh;
}

/** The text from the slot on, as lines. */
function layOut({ properties, head, body }: Block, comments: Comments, place: Place, column: number): string[] {
  const { trailing, lines } = comments;
  const opening = (...parts: string[]): string => words(...parts).replace(/^(?=.)/, " ") + trailing;
  if (head) {
    const depth = Math.max(0, place.indent) + INDENT;
    const below = lines.some((line) => line.trim());
    const start = below ? [opening(properties), ...lines, ...indented([head], depth)] : [opening(properties, head)];
    return [...start, ...indented(body, depth)];
  }
  if (place.parent !== "list" || properties || trailing || lines.length > 0)
    return [opening(properties), ...lines, ...indented(body, column)];
  return [
    " ".repeat(Math.max(1, column - place.indent - 1)) + body[0],
    ...indented(body.slice(1), Math.max(column, place.indent + INDENT)),
  ];
}

/** Writes new entries or items below the last one of a block collection. */
export function appendInBlock(source: Source, added: Pick<Node, "entries" | "items">, place: Place): Edit {
  const end = lineEnd(source.text, place.end);
  const column = columnOf(source.text, place.contentStart);
  const lines = indented(printMembers(added, printerAt(source, end, column)), column);
  return { start: end, end, text: lines.map((line) => source.eol + line).join("") };
}

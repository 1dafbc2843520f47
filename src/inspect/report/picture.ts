import { formatBytes } from "../../base/text.ts";
import { versionKey } from "../../model/identity.ts";
import { type Cell, type Edge, type Frame, type Layout, layOut } from "./layout.ts";
import { type Markup, markup } from "./markup.ts";
import { standingOf } from "./summary.ts";
import type { Report, ReportedVersion } from "./types.ts";

const [WIDTH, HEIGHT, GAP_X, GAP_Y, MARGIN, FRAME] = [184, 40, 46, 14, 12, 5];
const MOST_CHARACTERS = 22;
const MARKS = { good: "✓", bad: "✕", warn: "!", plain: "" };

const left = ({ column }: Cell): number => MARGIN + column * (WIDTH + GAP_X);
const top = ({ row }: Cell): number => MARGIN + row * (HEIGHT + GAP_Y);
const middle = (cell: Cell): number => top(cell) + HEIGHT / 2;

/** The path that all names start with, such as `acme.org/`. The boxes leave it out. */
function commonPrefix(versions: readonly ReportedVersion[]): string {
  let steps = versions[0]?.name.split("/").slice(0, -1) ?? [];
  for (const { name } of versions)
    while (steps.length > 0 && !name.startsWith(`${steps.join("/")}/`)) steps = steps.slice(0, -1);
  return steps.map((step) => `${step}/`).join("");
}

/** The last steps of a name tell the most, so the first ones go first. */
function shortened(name: string): string {
  if (name.length <= MOST_CHARACTERS) return name;
  const slash = name.indexOf("/", name.length + 1 - MOST_CHARACTERS);
  if (slash >= 0) return `…${name.slice(slash)}`;
  const last = name.slice(name.lastIndexOf("/") + 1);
  return last.length <= MOST_CHARACTERS ? last : `${last.slice(0, MOST_CHARACTERS - 1)}…`;
}

function branch(from: Cell, to: Cell, inset = 0): string {
  const [start, end] = [left(from) + WIDTH, left(to) - inset];
  if (from.row === to.row) return `M${start} ${middle(from)}H${end}`;
  return `M${start} ${middle(from)}h8q6 0 6 6V${middle(to) - 6}q0 6 6 6H${end}`;
}

/** Runs between the rows and columns, so that it crosses no box. */
function detour(from: Cell, to: Cell): string {
  const [start, end] = [left(from) + WIDTH, left(to)];
  const down = from.row < to.row;
  const [out, into] = [middle(from) + (from.row > to.row ? -9 : 9), middle(to) + (down ? -9 : 9)];
  if (to.column === from.column + 1) return `M${start} ${out}h22V${into}H${end}`;
  const lane = down ? top(to) - GAP_Y / 2 : top(to) + HEIGHT + GAP_Y / 2;
  return `M${start} ${out}h22V${lane}H${Math.max(1, end - 16)}V${into}H${end}`;
}

function drawEdge({ from, to, kind }: Edge, cells: Cell[]): Markup {
  const path = (kind === "tree" ? branch : detour)(cells[from]!, cells[to]!);
  return markup`<path class="edge ${kind}" data-from="${from}" data-to="${to}" d="${path}"/>`;
}

function drawFrame(frame: Frame, cells: Cell[]): Markup {
  const [width, height] = [
    frame.columns * (WIDTH + GAP_X) - GAP_X + 2 * FRAME,
    frame.rows * (HEIGHT + GAP_Y) - GAP_Y + 2 * FRAME,
  ];
  return markup`<rect class="frame" x="${left(frame) - FRAME}" y="${top(frame) - FRAME}" width="${width}" height="${height}" rx="9"/>
<path class="edge" data-from="${frame.holder}" d="${branch(cells[frame.holder]!, frame, FRAME)}"/>`;
}

function drawNode(
  version: ReportedVersion,
  index: number,
  cell: Cell,
  prefix: string,
  holders: number | undefined,
): Markup {
  const { tone, text } = standingOf(version);
  const note =
    version.state === "read" ? (holders ? `used by ${holders}` : version.size > 0 && formatBytes(version.size)) : text;
  return markup`<a class="node ${tone}${version.state !== "read" && " absent"}" href="#v${index}" data-index="${index}" transform="translate(${left(cell)} ${top(cell)})">
<title>${versionKey(version)} (${text})</title><rect width="${WIDTH}" height="${HEIGHT}" rx="6"/>
<svg width="${WIDTH - 4}" height="${HEIGHT}"><text class="name" x="10" y="17">${shortened(version.name.slice(prefix.length))}</text>
<text class="note" x="10" y="32">${version.version}${note && ` · ${note}`}</text><text class="mark" x="${WIDTH - 18}" y="32">${MARKS[tone]}</text></svg></a>\n`;
}

function caption(prefix: string, { frames, shared }: Layout): Markup {
  return markup`<figcaption>${prefix && `Names are shown without ${prefix}. `}✓ a verified signature covers it. ✕ failed or missing.
${frames.length > 0 && "An arrow to a frame leads to each box in it. "}${shared.size > 0 && "Versions that many use stand at the end, without arrows. "}
<span class="screen">Point at a box to see its references, click it for its details.</span></figcaption>`;
}

/** The graph of references as a figure with an SVG element, whose boxes link to `#vINDEX`. */
export function drawGraph({ versions, tops }: Report): Markup {
  const layout = layOut(
    versions.map(({ references }) => references.map(({ target }) => target)),
    tops,
  );
  const { cells, frames, edges, shared, sharedRow } = layout;
  const prefix = commonPrefix(versions);
  const width = cells.reduce((most, cell) => Math.max(most, left(cell)), 0) + WIDTH + 2 * MARGIN;
  const height = cells.reduce((most, cell) => Math.max(most, top(cell)), 0) + HEIGHT + MARGIN;
  const heading =
    sharedRow !== undefined &&
    markup`<text class="heading" x="${MARGIN}" y="${top({ column: 0, row: sharedRow }) + HEIGHT}">Used by many</text>`;
  return markup`<figure><div class="canvas"><svg id="graph" class="${edges.filter(({ kind }) => kind === "cross").length > 20 && "dense"}" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" role="group" aria-label="References between the component versions">
<defs><marker id="arrow" viewBox="0 0 6 6" refX="6" refY="3" markerWidth="7" markerHeight="7" markerUnits="userSpaceOnUse" orient="auto"><path d="M0 0L6 3L0 6z"/></marker></defs>
${frames.map((frame) => drawFrame(frame, cells))}${edges.filter(({ kind }) => kind !== "framed").map((edge) => drawEdge(edge, cells))}${heading}
${versions.map((version, index) => drawNode(version, index, cells[index]!, prefix, shared.get(index)))}</svg></div>
${caption(prefix, layout)}</figure>`;
}

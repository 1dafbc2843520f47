import { OcmError } from "../base/errors.ts";
import { compareText, stringifyJson } from "../base/json.ts";
import { compareVersions } from "../base/semver.ts";
import { printable } from "../base/text.ts";
import { stringifyYaml } from "../base/yaml.ts";
import type { Terminal } from "./command.ts";

/** The columns of a table in their order: each header with the text of a row's cell. */
export type Columns<T> = Readonly<Record<string, (row: T) => string | undefined>>;

/** The values of `outputFlags`. */
export interface OutputChoice {
  output?: string;
  sort?: readonly string[];
}

/** Rows that can be shown as a table or as data. */
export interface Listing<T> {
  rows: readonly T[];
  columns: Columns<T>;
  /** The columns that `-o wide` adds. */
  wide?: Columns<T>;
  /** A row in JSON and YAML. Nothing leaves the row out. */
  item(row: T): unknown;
}

/** Rows that are drawn with branches in a first column, which has the header `title`. */
export interface Tree<T> {
  title: string;
  roots: readonly T[];
  children(row: T): readonly T[];
  /** What follows the branch. Without it, a row that has children gets a mark. */
  label?(row: T): string | undefined;
  columns: Columns<T>;
}

/** For a flag that has nothing to do beside the others. It is no error, since scripts for the Go tools may pass it. */
export function noteIdleFlag(terminal: Terminal, name: string, why: string): void {
  terminal.note(`note: --${name} has no effect: ${why}`);
}

/** Whether an output mode is for programs: `json`, `JSON` (one line) or `yaml`. */
export function isDataMode(mode: string | undefined): mode is "json" | "JSON" | "yaml" {
  return mode === "json" || mode === "JSON" || mode === "yaml";
}

/** One value as JSON or YAML, without the last line end. It holds no control codes, and reads back the same. */
export function formatData(mode: string, value: unknown): string {
  if (mode === "yaml") {
    const yaml = stringifyYaml(value).replace(/\n$/, "");
    // An escape means its character only within double quotes. JSON has those everywhere, and is YAML too.
    if (printable(yaml) === yaml) return yaml;
  }
  return printable(stringifyJson(value, { indent: mode === "JSON" ? 0 : 2 }));
}

/** `{"items": […]}`, or one YAML document for each item. */
export function formatItems(mode: string, items: readonly unknown[]): string {
  if (mode === "yaml") return items.map((item) => `---\n${formatData(mode, item)}`).join("\n");
  return formatData(mode, { items: items.length === 0 ? null : items });
}

export function printItems(terminal: Terminal, mode: string, items: readonly unknown[]): void {
  const text = formatItems(mode, items);
  if (text !== "") terminal.print(text);
}

/** Lines of cells, padded to columns. A cell cannot break its line. */
export function alignColumns(lines: readonly (readonly string[])[], gap = " "): string[] {
  const cells = lines.map((line) => line.map((cell) => printable(cell).replace(/\n/g, "\\n").replace(/\t/g, " ")));
  const widths: number[] = [];
  for (const line of cells) line.forEach((cell, i) => (widths[i] = Math.max(widths[i] ?? 0, cell.length)));
  return cells.map((line) =>
    line
      .map((cell, i) => (i === line.length - 1 ? cell : cell.padEnd(widths[i]!)))
      .join(gap)
      .trimEnd(),
  );
}

/** A table with a header. An empty one is only a remark. */
export function printTable<T>(terminal: Terminal, columns: Columns<T>, rows: readonly T[]): void {
  if (rows.length === 0) return terminal.note("no elements found");
  const lines = rows.map((row) => Object.values(columns).map((cell) => cell(row) ?? ""));
  terminal.print(alignColumns([Object.keys(columns), ...lines]).join("\n"));
}

/** The order that `--sort` asks for. As in Go, each column sorts anew, so the last counts most. Ties keep their order. */
function orderBy<T>(names: readonly string[] = [], columns: Columns<T>): (a: T, b: T) => number {
  const headers = Object.keys(columns);
  const keys = names.map((name) => {
    const header = headers.find((candidate) => candidate.toLowerCase() === name.trim().toLowerCase());
    if (header === undefined)
      throw new OcmError("usage", `there is no column "${name}" to sort by`, {
        details: { try: `one of ${headers.join(", ")}` },
      });
    return { cell: columns[header]!, compare: header === "VERSION" ? compareVersions : compareText };
  });
  return (a, b) => keys.reduceRight((order, { cell, compare }) => order || compare(cell(a) ?? "", cell(b) ?? ""), 0);
}

/** Shows rows as the flags ask: sorted, and as a table, a wide table, JSON or YAML. */
export function printListing<T>(terminal: Terminal, { output, sort }: OutputChoice, listing: Listing<T>): void {
  const allColumns = { ...listing.columns, ...listing.wide };
  const rows = listing.rows.toSorted(orderBy(sort, allColumns));
  if (!isDataMode(output)) return printTable(terminal, output === "wide" ? allColumns : listing.columns, rows);
  const items = rows.map((row) => listing.item(row)).filter((item) => item !== undefined);
  printItems(terminal, output, items);
}

/** Draws a tree. `--sort` orders the children of each row. */
export function printTree<T>(terminal: Terminal, { sort }: OutputChoice, tree: Tree<T>): void {
  const order = orderBy(sort, tree.columns);
  const lines: { branch: string; row: T }[] = [];
  const draw = (rows: readonly T[], margin: string): void =>
    rows.toSorted(order).forEach((row, index) => {
      const isLast = index === rows.length - 1;
      const children = tree.children(row);
      const label = tree.label?.(row) ?? (children.length > 0 ? "⊗" : "");
      lines.push({ branch: `${margin}${isLast ? "└─" : "├─"} ${label}`.trimEnd(), row });
      draw(children, margin + (isLast ? "   " : "│  "));
    });
  draw(tree.roots, "");
  const cells = Object.entries(tree.columns).map(
    ([header, cell]) => [header, ({ row }: { row: T }) => cell(row)] as const,
  );
  printTable(terminal, { [tree.title]: ({ branch }) => branch, ...Object.fromEntries(cells) }, lines);
}

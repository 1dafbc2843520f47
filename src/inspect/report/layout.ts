// Places a graph of references on a grid, from left to right. Each version hangs below one of its holders, so most of
// the picture is a tree. Two things keep a large graph small: many leaves of one holder fill a frame of several
// columns, and a version that many refer to stands apart instead of drawing a line from each.

const COLUMNS = 5;
/** So many leaves get a frame. */
const FRAMED_FROM = 6;
/** A version with so many holders stands apart. */
const SHARED_FROM = 6;

export interface Cell {
  column: number;
  row: number;
}

export interface Frame extends Cell {
  columns: number;
  rows: number;
  holder: number;
}

export interface Edge {
  from: number;
  to: number;
  /** `framed` ones are stood for by their frame's line, and `shared` ones by a count. */
  kind: "tree" | "framed" | "cross" | "shared";
}

export interface Layout {
  /** By the index of the version. */
  cells: Cell[];
  frames: Frame[];
  edges: Edge[];
  /** The row of the heading above the versions that stand apart, if any do. */
  sharedRow?: number;
  /** For each of those, how many refer to it. */
  shared: Map<number, number>;
}

/** Holders before what they refer to, but where a cycle closes. */
function topDown(targets: readonly number[][], starts: readonly number[]): number[] {
  const order: number[] = [];
  const seen = new Set<number>();
  const visit = (node: number): void => {
    if (seen.has(node)) return;
    seen.add(node);
    targets[node]!.toReversed().forEach(visit);
    order.push(node);
  };
  starts.toReversed().forEach(visit);
  return order.reverse();
}

/** Hangs each version below its deepest holder, so that other references also run to the right. */
function chooseParents(
  targets: readonly number[][],
  tops: readonly number[],
  roots: ReadonlySet<number>,
): Map<number, number> {
  const parents = new Map<number, number>();
  const depths = new Map<number, number>();
  const passed = new Set(roots);
  for (const node of topDown(targets, tops)) {
    passed.add(node);
    const depth = (depths.get(node) ?? 0) + 1;
    for (const target of targets[node]!) {
      if (passed.has(target) || depth <= (depths.get(target) ?? 0)) continue;
      depths.set(target, depth);
      parents.set(target, node);
    }
  }
  return parents;
}

function sharedIn(targets: readonly number[][], tops: readonly number[]): Map<number, number> {
  const holders = new Map<number, number>();
  for (const target of targets.flat()) holders.set(target, (holders.get(target) ?? 0) + 1);
  return new Map([...holders].filter(([node, count]) => count >= SHARED_FROM && !tops.includes(node)));
}

/** `references` has, for each version, the indexes of those that it refers to. All are reached from `tops`. */
export function layOut(references: readonly (readonly number[])[], tops: readonly number[]): Layout {
  const targets = references.map((list) => [...new Set(list)]);
  const shared = sharedIn(targets, tops);
  const parents = chooseParents(targets, tops, new Set([...tops, ...shared.keys()]));
  const childrenOf = (node: number): number[] => targets[node]!.filter((target) => parents.get(target) === node);
  const cells: Cell[] = [];
  const frames: Frame[] = [];
  const framed = new Set<number>();

  /** Places siblings with all below them, and gives the first free row. */
  function place(siblings: readonly number[], column: number, top: number, holder?: number): number {
    const leaves = siblings.filter((node) => childrenOf(node).length === 0);
    const packed = new Set(leaves.length >= FRAMED_FROM || (holder === undefined && leaves.length > 1) ? leaves : []);
    let row = top;
    for (const node of siblings.filter((sibling) => !packed.has(sibling))) {
      cells[node] = { column, row };
      row = Math.max(row + 1, place(childrenOf(node), column + 1, row, node));
    }
    if (packed.size === 0) return row;
    const columns = Math.min(packed.size, Math.max(2, COLUMNS - column));
    const rows = Math.ceil(packed.size / columns);
    leaves.forEach((node, i) => (cells[node] = { column: column + (i % columns), row: row + Math.floor(i / columns) }));
    if (holder !== undefined) frames.push({ column, row, columns, rows, holder });
    for (const node of leaves) framed.add(node);
    return row + rows;
  }

  const sharedRow = place(tops, 0, 0);
  place([...shared.keys()], 0, sharedRow + 1);
  const kindOf = (from: number, to: number): Edge["kind"] => {
    if (parents.get(to) === from) return framed.has(to) ? "framed" : "tree";
    return shared.has(to) ? "shared" : "cross";
  };
  const edges = targets.flatMap((list, from) => list.map((to) => ({ from, to, kind: kindOf(from, to) })));
  return { cells, frames, edges, shared, sharedRow: shared.size > 0 ? sharedRow : undefined };
}

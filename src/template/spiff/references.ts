import { realpathSync } from "node:fs";
import { dirname } from "node:path";
import { compareText } from "../../base/json.ts";
import { fail, quoted } from "../common/errors.ts";
import { follow, memberAt } from "./navigate.ts";
import { type Context, type Document, type Item, Node, type Scope } from "./node.ts";
import { complete } from "./resolve.ts";
import type { Run } from "./run.ts";
import type { Reference, Step } from "./syntax.ts";
import { followTag } from "./tags.ts";
import { asList, dictOf, isList, Lambda, Template, type Value } from "./value.ts";

/** The version of spiff whose language this is. */
const LANGUAGE_VERSION = "v1.7.0-beta-7";

function lookUp(name: string, from: Scope | undefined, run: Run, onlyMaps = false): Item {
  for (let scope = from; scope; scope = scope.parent) {
    if (scope.map) {
      const member = memberAt(scope.map, name);
      if (member !== undefined) return member;
    } else if (!onlyMaps && scope.names.has(name)) return scope.names.get(name) ?? null;
  }
  return onlyMaps ? undefined : run.bindings?.get(name);
}

function followName(path: Step[], scope: Scope | undefined, run: Run, onlyMaps = false): Item {
  const first = lookUp(String(path[0]), scope, run, onlyMaps);
  return first === undefined ? fail(`${quoted(String(path[0]))} not found`) : follow(first, path, 1);
}

function mapsAround(from: Scope | undefined): Node[] {
  const maps: Node[] = [];
  for (let scope = from; scope; scope = scope.parent) if (scope.map) maps.push(scope.map);
  return maps;
}

/** Where `_.name` looks inside the innermost lambda or template. */
export function homeOf({ scope, run }: Context): Scope | undefined {
  let self: Item;
  for (let next = scope; next && self === undefined; next = next.parent) self = next.names?.get("_");
  run.budget.step();
  return self instanceof Lambda ? self.parts.home : self instanceof Template ? self.home : scope;
}

function realPath(file: string, run: Run): string {
  try {
    return run.access.files ? realpathSync(file) : file;
  } catch {
    return file;
  }
}

function followContext(path: Step[], { node, run }: Context): Item {
  if (path[1] === "OUTER" && typeof path[2] === "bigint") {
    const roots: Item[] = [];
    for (let outer: Document | undefined = node.document.outer; outer; outer = outer.outer) roots.push(outer.root);
    return follow([...roots, run.bindings].at(Number(path[2])), path, 3);
  }
  const { file } = node.document;
  const resolved = realPath(file, run);
  const fields = dictOf({
    VERSION: LANGUAGE_VERSION,
    FILE: file,
    DIR: dirname(file),
    RESOLVED_FILE: resolved,
    RESOLVED_DIR: dirname(resolved),
    PATH: node.path(),
    PATHNAME: node.path().join("."),
    BINDINGS: run.bindings ?? new Map(),
  });
  return follow(fields, path, 1);
}

/** What a reference names, evaluated no further than is needed to find it. */
export function followReference({ tag, fromRoot, path }: Reference, context: Context): Item {
  const { node, scope, run } = context;
  const { root } = node.document;
  if (tag !== undefined) return followTag(tag, path, node.document);
  if (fromRoot)
    return path[0] === "__map" && isList(root.source) ? follow(mapsAround(scope).at(-1), path, 1) : follow(root, path);
  switch (path[0]) {
    case "__ctx":
      return followContext(path, context);
    case "___":
      return follow(run.bindings ?? root, path, 1);
    case "__":
      return path.length === 1 ? mapsAround(scope)[0] : followName(path.slice(1), scope, run, true);
    case "_":
      if (path.length > 1 && !(lookUp("_", scope, run) instanceof Node))
        return followName(path.slice(1), homeOf(context), run);
  }
  return followName(path, scope, run);
}

/**
 * Go's `sort` works in place. That shows in the result if the list comes after the call in the order of keys,
 * and the result must be the same here. Other references still see the list as it is written.
 */
export function showSorted(reference: Reference, sorted: Value, context: Context): void {
  const { node, scope, run } = context;
  const { fromRoot, path, tag } = reference;
  const first = fromRoot ? node.document.root : lookUp(String(path[0]), scope, run);
  if (tag !== undefined || !(first instanceof Node)) return;
  const listPath = [...first.path(), ...path.slice(fromRoot ? 0 : 1)];
  const list = asList(complete(followReference(reference, context)));
  if (!list.marks && compareText(node.path().join("\0"), listPath.join("\0")) < 0) list.shownAs = [...asList(sorted)];
}

import { EVENT_ID, getScalarValue, SCALAR_STYLE } from "js-yaml";
import { childrenOf, lineOfNode, nodeError, readYamlEvents, type YamlEvents } from "../../base/yaml-events.ts";
import { plainValue } from "../../base/yaml-scalars.ts";
import { type Path, stepInto, valuesOf, type YamlOptions } from "../../base/yaml-values.ts";
import type { Budget } from "../common/budget.ts";
import { quoted } from "../common/errors.ts";
import { fromJson, isDict, isList, type Value } from "./value.ts";

function prepareKeys(yaml: YamlEvents, mapping: number, plainYaml: boolean): void {
  for (const node of childrenOf(yaml, mapping).filter((_, index) => index % 2 === 0)) {
    const key = yaml.events[node]!;
    if (key.type !== EVENT_ID.SCALAR || key.style !== SCALAR_STYLE.PLAIN || key.tagStart >= 0) continue;
    const text = getScalarValue(yaml.source, key);
    if (typeof plainValue(text, !plainYaml) !== "string")
      throw nodeError(yaml, node, `a map key must be a string: put ${quoted(text)} in quotes`);
    if (text !== "<<" || yaml.events[node + 1]!.type !== EVENT_ID.SCALAR) continue;
    if (plainYaml) throw nodeError(yaml, node, "<< merges YAML anchors here; write <<< to inline an expression");
    // As a quoted key it is left to us.
    key.style = SCALAR_STYLE.SINGLE_QUOTED;
  }
}

function lineAtPath(yaml: YamlEvents, root: number, path: Path): number {
  const next = path.length > 0 ? stepInto(yaml, root, path[0]!) : undefined;
  return next && path.length > 1 ? lineAtPath(yaml, next[1], path.slice(1)) : lineOfNode(yaml, next?.[0] ?? root);
}

function addPositions(value: Value, locate: (path: Path) => string): void {
  if (!isList(value) && !isDict(value)) return;
  value.locate = locate;
  for (const [key, member] of value.entries())
    if (typeof member === "object") addPositions(member, (path) => locate([key, ...path]));
}

/** `2.0` is a float, which its value alone does not show. */
function restoreFloat(root: Value, path: Path): void {
  const member = (value: Value, step: string | number): Value =>
    isDict(value) ? value.get(String(step)) : isList(value) ? value[Number(step)] : undefined;
  const [parent, last = ""] = [path.slice(0, -1).reduce(member, root), path.at(-1)];
  const value = member(parent, last);
  if (typeof value !== "bigint") return;
  if (isDict(parent)) parent.set(String(last), Number(value));
  else if (isList(parent)) parent[Number(last)] = Number(value);
}

/** How the YAML of a template is read. By default it is YAML 1.1, in which `<<` may hold an expression. */
export interface Dialect {
  /** Read YAML 1.2, as `--templater spiff` does: `yes` is a string, and `<<` is only for anchors. */
  plainYaml?: boolean | undefined;
  /** Picks the numbers and booleans that stay the text they are spelled as, such as the version `1.10`. */
  keepText?: YamlOptions["keepText"];
}

export function readDocuments(text: string, file: string, budget: Budget, dialect: Dialect = {}): Value[] {
  const { plainYaml = false } = dialect;
  const yaml = readYamlEvents(text, file);
  const roots: number[] = [];
  yaml.events.forEach((event, node) => {
    if (event.type === EVENT_ID.DOCUMENT) roots.push(node + 1);
    else if (event.type === EVENT_ID.MAPPING) prepareKeys(yaml, node, plainYaml);
  });
  return roots.map((root) => {
    const floats: Path[] = [];
    const keepText = (path: Path, spelling: string): boolean => {
      if (!plainYaml && /^[-+\d_]*[.eE]/.test(spelling)) floats.push([...path]);
      return dialect.keepText?.(path, spelling) ?? false;
    };
    const value = fromJson(valuesOf(yaml, [root], { yaml11: !plainYaml, keepText })[0], budget);
    for (const path of floats) restoreFloat(value, path);
    addPositions(value, (path) => `${file}:${lineAtPath(yaml, root, path)}`);
    return value;
  });
}

import { EVENT_ID, getScalarValue, SCALAR_STYLE, type ScalarEvent } from "js-yaml";
import { isObject, type Json, type JsonObject, setOwn } from "./json.ts";
import { LIMITS } from "./limits.ts";
import { childrenOf, nodeError, type YamlEvents } from "./yaml-events.ts";
import { plainValue } from "./yaml-scalars.ts";

/** The keys and indexes that lead to a value. */
export type Path = readonly (string | number)[];

/** How unquoted scalars are read. */
export interface YamlOptions {
  /** Read `yes`, `no`, `on`, `off`, `y` and `n` as booleans, as Go does in descriptors and settings. */
  yaml11?: boolean;
  /** Asked for each number and boolean. If true, it stays the text that it is spelled as: `1.10`, not 1.1. */
  keepText?: (path: Path, spelling: string) => boolean;
}

interface Reader extends YamlOptions {
  yaml: YamlEvents;
  path: (string | number)[];
  /** The outermost alias that is being expanded. */
  alias?: number;
  aliasNodes: number;
}

/** A long text counts as several nodes, since each copy is written out in the end. */
const CHARACTERS_PER_NODE = 64;

function charge(reader: Reader, nodes: number): void {
  if (reader.alias === undefined || (reader.aliasNodes += nodes) <= LIMITS.yamlAliasNodes) return;
  const message = `aliases expand to more than the limit of ${LIMITS.yamlAliasNodes} values`;
  throw nodeError(reader.yaml, reader.alias, message, "limit");
}

function scalarValue(reader: Reader, event: ScalarEvent): Json {
  const { source } = reader.yaml;
  const text = getScalarValue(source, event);
  charge(reader, text.length / CHARACTERS_PER_NODE);
  const tag = event.tagStart < 0 ? undefined : source.slice(event.tagStart, event.tagEnd);
  if (tag === "!!binary") return Buffer.from(text, "base64").toString();
  if (tag !== undefined) return /^!!(int|float|bool|null)$/.test(tag) ? plainValue(text, true) : text;
  if (event.style !== SCALAR_STYLE.PLAIN) return text;
  const value = plainValue(text, reader.yaml11);
  return value !== null && value !== text && reader.keepText?.(reader.path, text) ? text : value;
}

/** The text of a key, or nothing for the merge key `<<`. */
function keyOf(yaml: YamlEvents, node: number): string | undefined {
  const event = yaml.events[yaml.targets.get(node) ?? node]!;
  if (event.type !== EVENT_ID.SCALAR) {
    throw nodeError(yaml, node, "a key must be text, not a list or map (is this a {{ template }} that was not run?)");
  }
  const text = getScalarValue(yaml.source, event);
  return text === "<<" && event.style === SCALAR_STYLE.PLAIN ? undefined : text;
}

function childValue(reader: Reader, key: string | number, node: number): Json {
  if (reader.path.push(key) > LIMITS.yamlDepth)
    throw nodeError(reader.yaml, node, `the YAML is nested deeper than the limit of ${LIMITS.yamlDepth}`, "limit");
  const value = nodeValue(reader, node);
  reader.path.pop();
  return value;
}

function mappingValue(reader: Reader, node: number): JsonObject {
  const { yaml } = reader;
  const children = childrenOf(yaml, node);
  const result: JsonObject = {};
  const merged: JsonObject[] = [];
  for (let i = 0; i < children.length; i += 2) {
    const key = keyOf(yaml, children[i]!);
    if (key === undefined) {
      const maps = [childValue(reader, "<<", children[i + 1]!)].flat();
      if (!maps.every(isObject)) throw nodeError(yaml, children[i]!, "the merge key << needs a map or a list of maps");
      for (const map of maps) merged.push(map);
    } else if (Object.hasOwn(result, key)) {
      throw nodeError(yaml, children[i]!, `the key ${JSON.stringify(key)} is given twice`);
    } else {
      charge(reader, key.length / CHARACTERS_PER_NODE);
      setOwn(result, key, childValue(reader, key, children[i + 1]!));
    }
  }
  for (const map of merged)
    for (const [key, value] of Object.entries(map)) if (!Object.hasOwn(result, key)) setOwn(result, key, value);
  return result;
}

function nodeValue(reader: Reader, node: number): Json {
  const { yaml } = reader;
  const event = yaml.events[node]!;
  charge(reader, 1);
  if (event.type === EVENT_ID.SCALAR) return scalarValue(reader, event);
  if (event.type === EVENT_ID.MAPPING) return mappingValue(reader, node);
  if (event.type === EVENT_ID.SEQUENCE) return childrenOf(yaml, node).map((item, i) => childValue(reader, i, item));
  if (event.type !== EVENT_ID.ALIAS) return null;
  const outer = reader.alias;
  reader.alias ??= node;
  const value = nodeValue(reader, yaml.targets.get(node)!);
  reader.alias = outer;
  return value;
}

/** The values of nodes. Each alias gives a copy, so no two parts of the result are the same object. */
export function valuesOf(yaml: YamlEvents, nodes: readonly number[], options: YamlOptions): Json[] {
  const reader: Reader = { ...options, yaml, path: [], aliasNodes: 0 };
  return nodes.map((node) => nodeValue(reader, node));
}

/** The child under a key or index, and the node that introduces it there. */
export function stepInto(
  yaml: YamlEvents,
  from: number,
  step: string | number,
): [at: number, node: number] | undefined {
  const node = yaml.targets.get(from) ?? from;
  const children = childrenOf(yaml, node);
  if (yaml.events[node]!.type === EVENT_ID.SEQUENCE) {
    const item = typeof step === "number" ? children[step] : undefined;
    return item === undefined ? undefined : [item, item];
  }
  const keys = children.filter((_, i) => i % 2 === 0);
  const own = keys.find((key) => keyOf(yaml, key) === step);
  if (own !== undefined) return [own, yaml.ends[own]!];
  for (const merge of keys.filter((key) => keyOf(yaml, key) === undefined).map((key) => yaml.ends[key]!)) {
    for (const map of yaml.events[merge]!.type === EVENT_ID.SEQUENCE ? childrenOf(yaml, merge) : [merge]) {
      const found = stepInto(yaml, map, step);
      if (found) return found;
    }
  }
  return undefined;
}

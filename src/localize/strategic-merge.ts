import { cached } from "../base/concurrency.ts";
import { about, OcmError } from "../base/errors.ts";
import { decodeText } from "../base/text.ts";
import { parseYamlDocuments } from "../base/yaml.ts";
import { mergeKeysOf } from "./merge-keys.ts";
import { createNode, isNull, type Node, nodeFrom, resolved, valueAt, valuesOf } from "./yaml/node.ts";
import { parseNodes } from "./yaml/parse.ts";
import { printDocument } from "./yaml/print.ts";

// The merge works on nodes, not on values, so that scalars keep their spelling: `0644` and `yes` mean to Kubernetes
// what they meant before.

type Manifests = { data: Uint8Array; name: string };
type Position = { group: string; kind: string; fields: readonly string[] };

/**
 * Patches the objects of `base` with those of `patch` by Kustomize's rules, and gives all of them as a YAML stream.
 * Each object of the patch must have its counterpart in the base.
 */
export function strategicMerge(base: Manifests, patch: Manifests): Uint8Array {
  const objects = new Map<string, Node>();
  for (const object of objectsIn(base)) {
    if (objects.has(identify(object))) throw new OcmError("invalid", `${base.name} holds ${identify(object)} twice`);
    objects.set(identify(object), object);
  }
  for (const object of objectsIn(patch)) {
    const id = identify(object);
    if (!objects.has(id))
      throw new OcmError("not-found", `${patch.name} patches ${id}, which is not in ${base.name}`, {
        details: { found: [...objects.keys()].slice(0, 10).join("; ") },
      });
    const group = textAt(object, "apiVersion").replace(/\/?[^/]*$/, "");
    try {
      const merged = merge(objects.get(id), object, { group, kind: textAt(object, "kind"), fields: [] });
      if (merged) objects.set(id, merged);
      else objects.delete(id);
    } catch (error) {
      throw about(`${patch.name}: ${id}`, error);
    }
  }
  return Buffer.from([...objects.values()].map(printDocument).join("---\n"));
}

function objectsIn({ data, name }: Manifests): Node[] {
  const text = decodeText(data, name);
  // This refuses repeated keys, and aliases that would expand without measure.
  parseYamlDocuments(text, name);
  const objects = parseNodes(text, name)
    .filter((root) => !isNull(root))
    .map(expanded)
    .flatMap((root) => (textAt(root, "kind").endsWith("List") ? (valueAt(root, "items")?.items ?? [root]) : [root]));
  if (objects.some((object) => !textAt(object, "kind") || !textAt(object, "metadata", "name")))
    throw new OcmError(
      "invalid",
      `${name} holds a document that is no Kubernetes object: it lacks kind or metadata.name`,
    );
  return objects;
}

/** A copy in block style, without anchors, aliases and merge keys. */
function expanded(given: Node): Node {
  const node = resolved(given);
  if (node.kind === "scalar") return { ...node, anchor: undefined };
  if (node.kind === "list") return listOf(node.items.map(expanded));
  return mapOf([...valuesOf(node)].map(([key, value]) => [key, expanded(value)]));
}

function listOf(items: Node[]): Node {
  return { ...createNode("list", "block"), items };
}

function mapOf(values: Iterable<[string, Node]>): Node {
  return { ...createNode("map", "block"), entries: [...values].map(([key, value]) => ({ key: nodeFrom(key), value })) };
}

function textAt(node: Node, ...keys: string[]): string {
  const found = keys.reduce<Node | undefined>((at, key) => (at?.kind === "map" ? valueAt(at, key) : undefined), node);
  return found && !isNull(found) ? found.text : "";
}

function identify(object: Node): string {
  const name = `${textAt(object, "metadata", "namespace") || "default"}/${textAt(object, "metadata", "name")}`;
  return `${textAt(object, "apiVersion")} ${textAt(object, "kind")} ${name}`;
}

function directiveOf(node: Node): string {
  const directive = textAt(node, "$patch");
  if (["", "merge", "replace", "delete"].includes(directive)) return directive;
  throw new OcmError("invalid", `$patch must be merge, replace or delete, not ${JSON.stringify(directive)}`);
}

/** The patched node, or nothing if the patch deletes it. */
function merge(base: Node | undefined, patch: Node, position: Position): Node | undefined {
  if (isNull(patch)) return undefined;
  const present = base && !isNull(base) ? base : undefined;
  if (present && present.kind !== patch.kind && directiveOf(patch) !== "delete")
    throw new OcmError("invalid", `${position.fields.join(".")} is a ${patch.kind}, but a ${present.kind} in the base`);
  // A scalar takes the quotes of the one that it replaces, so `value: "1"` stays a string.
  const quoted = present?.style === "single" || present?.style === "double";
  if (patch.kind === "scalar") return quoted ? { ...patch, style: present.style } : patch;
  return patch.kind === "map" ? mergeMap(present, patch, position) : mergeList(present?.items ?? [], patch, position);
}

function mergeMap(base: Node | undefined, patch: Node, position: Position): Node | undefined {
  const directive = directiveOf(patch);
  if (directive === "delete") return undefined;
  const values = base && directive !== "replace" ? valuesOf(base) : new Map<string, Node>();
  for (const [key, value] of valuesOf(patch)) {
    if (key === "$patch") continue;
    const merged = merge(values.get(key), value, { ...position, fields: [...position.fields, key] });
    if (merged) values.set(key, merged);
    else values.delete(key);
  }
  return mapOf(values);
}

function mergeList(base: Node[], patch: Node, position: Position): Node | undefined {
  // An entry that holds nothing but `$patch` speaks for the whole list.
  const marker = patch.items.find((item) => item.entries.length === 1 && directiveOf(item));
  const directive = marker && directiveOf(marker);
  if (directive === "delete") return undefined;
  const items = patch.items.filter((item) => item !== marker);
  const keys = mergeKeysOf(position.group, position.kind, position.fields);
  if (!keys) return listOf(items);
  const [first, ...further] = keys;
  const pairingOf = (item: Node): string => (first ? textAt(item, first) : item.text);
  const rest = new Set(directive === "replace" ? [] : base);
  const candidates = new Map<string, Node[]>();
  for (const item of rest) cached(candidates, pairingOf(item), () => []).push(item);
  const merged = items.flatMap((item) => {
    if (first && !pairingOf(item))
      throw new OcmError("invalid", `an entry of ${position.fields.join(".")} lacks ${first}`);
    const agrees = (other: Node): boolean =>
      further.every((key) => !textAt(item, key) || !textAt(other, key) || textAt(item, key) === textAt(other, key));
    const partner = candidates.get(pairingOf(item))?.find((other) => rest.has(other) && agrees(other));
    if (partner) rest.delete(partner);
    return merge(partner, item, position) ?? [];
  });
  return listOf([...merged, ...rest]);
}

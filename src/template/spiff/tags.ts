import { fail, quoted } from "../common/errors.ts";
import { directiveOf, inlineDirectives, isLive } from "./directives.ts";
import { follow } from "./navigate.ts";
import type { Document, Item, Node } from "./node.ts";
import { open } from "./resolve.ts";
import { attempt } from "./run.ts";
import type { Step } from "./syntax.ts";

/** Gives a node a name. One that begins with `*` outlives its document. */
export function defineTag(name: string, node: Node): void {
  const tags = name.startsWith("*") ? node.document.run.globalTags : node.document.tags;
  const key = name.replace(/^\*/, "").replaceAll(".", ":");
  const [known, path] = [tags.get(key)?.path().join("."), node.path().join(".")];
  if (known !== undefined && known !== path) fail(`the tag ${quoted(key)} is already defined at ${quoted(known)}`);
  tags.set(key, node);
}

/** Order is irrelevant, so the first use of a tag searches the whole document, evaluating nothing. */
function declareTags(node: Node, definitions: Node[]): void {
  const { source, document } = node;
  if (!isLive(source, document.run)) return;
  const own = attempt(() => [directiveOf(source, document.run) ?? inlineDirectives(source, document.run)].flat());
  for (const { tag } of own.value ?? []) if (tag) defineTag(tag, node);
  if (own.value?.some(({ markers }) => markers.includes("template"))) return;
  if (typeof source === "string" && source.includes("tagdef(")) definitions.push(node);
  for (const [key, member] of node.written().entries()) {
    const isSpliced = typeof key === "number" && member.source instanceof Map && member.source.size === 1;
    if (!String(key).startsWith("<<") && !(isSpliced && inlineDirectives(member.source, document.run).length > 0))
      declareTags(member, definitions);
  }
}

/** The tag of that name and those below it, such as `lib:sub` for `lib`, the shortest names first. */
function tagsUnder(name: string, document: Document): [string, Node][] {
  const all = new Map(document.run.globalTags);
  for (let next: Document | undefined = document; next; next = next.outer) {
    if (!next.tagDefinitions) declareTags(next.root, (next.tagDefinitions = []));
    for (const [key, node] of next.tags) all.set(key, node);
  }
  document.run.budget.step(all.size);
  return [...all].filter(([key]) => `${key}:`.startsWith(`${name}:`)).sort(([a], [b]) => levelOf(a) - levelOf(b));
}

const levelOf = (name: string): number => name.split(":").length;

function search(name: string, path: Step[], document: Document): Item {
  const hits = [];
  for (const [key, node] of tagsUnder(name, document)) {
    if (hits.length > 0 && levelOf(key) > levelOf(hits[0]!.key)) break;
    const { value } = attempt(() => follow(node, path));
    if (value !== undefined) hits.push({ key, value });
  }
  if (hits.length > 1) fail(`the tag ${quoted(name)} is ambiguous: ${hits.map(({ key }) => key).join(", ")}`);
  return hits[0]?.value;
}

/** What `name::path` refers to. */
export function followTag(name: string, path: Step[], document: Document): Item {
  if (name === "doc:0") return follow(document.root, path);
  const declared = document.tags.get(name);
  let item = declared && attempt(() => follow(declared, path)).value;
  if (item === undefined) item = search(name, path, document);
  for (const node of item === undefined ? document.tagDefinitions! : []) {
    if (node.active || node.shape) continue;
    attempt(() => open(node));
    if ((item = search(name, path, document)) !== undefined) break;
  }
  if (item !== undefined) return item;
  return follow(tagsUnder(name, document)[0]?.[1] ?? fail(`tag ${quoted(name)} not found`), path);
}

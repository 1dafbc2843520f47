import { hasCode, OcmError } from "../../base/errors.ts";
import type { Json } from "../../base/json.ts";
import { decodeText } from "../../base/text.ts";
import { parseYaml } from "../../base/yaml.ts";
import { ANY_EOL } from "./lines.ts";
import { assign, childrenOf, isNull, type Node, nodeFrom, nullNode, resolved } from "./node.ts";
import { parseNodes } from "./parse.ts";
import { parsePath } from "./path-syntax.ts";
import { findTargets } from "./path.ts";
import { printJson } from "./print.ts";
import { spliceText } from "./splice.ts";

/** A YAML or JSON file that is open for edits. They go to its first document that is not empty. */
export interface Document {
  /** What messages call it. */
  readonly name: string;
  /** Sets every node that `path` names. The answer says what is odd about the path, if anything is. */
  set(path: string, value: { value?: Json; valueYaml?: string }): string | undefined;
  /** The file with the edits, in its own encoding. On request, JSON without a line break is indented. */
  save(options?: { indentOneLineJson?: boolean }): Uint8Array;
}

const ENCODERS = [
  (text: string) => Buffer.from(text),
  (text: string) => Buffer.from(text, "utf16le"),
  (text: string) => Buffer.from(text, "utf16le").swap16(),
].flatMap((encode) => [encode, (text: string) => encode(`\ufeff${text}`)]);

/** Parses `bytes` once, for any number of edits. `what` names the file in errors. */
export function openDocument(bytes: Uint8Array, what: string): Document {
  const original = decodeText(bytes, what);
  const { text, root } = firstDocument(original, what);
  const isJson = root.style === "flow" && isValidJson(original);
  let changed = false;
  return {
    name: what,
    set(path, given) {
      const targets = findTargets(root, parsePath(path));
      if (targets.length === 0) return "matches nothing";
      const missing = targets.find((target) => target.missing)?.missing?.();
      // All are created before any is set, since one may lie inside another.
      for (const node of targets.map((target) => target.create?.() ?? target.node))
        assign(node, nodeFor(given, isJson));
      changed = true;
      return missing && `creates ${missing}`;
    },
    save({ indentOneLineJson } = {}) {
      if (!changed) return bytes;
      const edited =
        isJson && indentOneLineJson && !ANY_EOL.test(text)
          ? `${printJson(root, { step: "  ", eol: "\n", space: " " }, "")}\n`
          : spliceText(text, root, isJson);
      checkResult(edited, root, isJson, what);
      return ENCODERS.find((encode) => encode(original).equals(bytes))!(edited);
    },
  };
}

/** A file without a document gets a null at its end, to take the edits. */
function firstDocument(text: string, what: string): { text: string; root: Node } {
  const [root] = parseNodes(text, what);
  if (root) return { text, root };
  const eol = ANY_EOL.exec(text)?.[0] ?? "\n";
  return firstDocument(`${text}${/[^\r\n]$/.test(text) ? eol : ""}null${eol}`, what);
}

function isValidJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

function nodeFor({ value, valueYaml: text }: { value?: Json; valueYaml?: string }, isJson: boolean): Node {
  if (text === undefined) return nodeFrom(value);
  if (isJson) return nodeFrom(parseYaml(text, "the value"));
  const [root = nullNode(), second] = parseNodes(text, "the value");
  if (second) throw new OcmError("invalid", "the value holds several documents");
  return { ...root, verbatim: { text, root } };
}

/** Reads the result again, so that a value which cannot be written in place is an error and never a damaged file. */
function checkResult(text: string, root: Node, isJson: boolean, what: string): void {
  try {
    const [written] = parseNodes(text, what);
    if (written && sameValue(root, written, new Map()) && (!isJson || isValidJson(text))) return;
  } catch (error) {
    if (!hasCode(error, "invalid")) throw error;
  }
  throw new OcmError(
    "unsupported",
    `${what}: the values cannot be written as ${isJson ? "JSON" : "YAML"} in their places`,
  );
}

function sameValue(wanted: Node, written: Node, compared: Map<Node, Node>): boolean {
  const [a, b] = [resolved(wanted), resolved(written)];
  if (compared.get(b) === a) return true;
  if (b.anchor) compared.set(b, a);
  if (a.kind !== b.kind || isNull(a) !== isNull(b)) return false;
  if (a.kind === "scalar") return isNull(a) || a.text === b.text;
  const [ours, theirs] = [childrenOf(a), childrenOf(b)];
  return ours.length === theirs.length && ours.every((child, index) => sameValue(child, theirs[index]!, compared));
}

import { CORE_SCHEMA, dump, loadAll, mergeTag } from "js-yaml";
import { messageOf, OcmError } from "./errors.ts";
import type { Json } from "./json.ts";

/** All documents of a YAML or JSON text. `what` names the text in errors. */
export function parseYamlDocuments(text: string, what: string): Json[] {
  try {
    return loadAll(text, { schema: CORE_SCHEMA.withTags(mergeTag) }) as Json[];
  } catch (error) {
    throw new OcmError("invalid", `${what}: ${messageOf(error)}`, { cause: error });
  }
}

/** The one document of a text; empty documents do not count, and none gives null. */
export function parseYaml(text: string, what: string): Json {
  const documents = parseYamlDocuments(text, what).filter((document) => document !== null);
  if (documents.length > 1) throw new OcmError("invalid", `${what} holds ${documents.length} documents, not one`);
  return documents[0] ?? null;
}

/** YAML in the style of the Go tools: keys sorted, lists not indented. */
export function stringifyYaml(value: unknown): string {
  return dump(value, { sortKeys: true, seqNoIndent: true, lineWidth: -1, noRefs: true, skipInvalid: true });
}

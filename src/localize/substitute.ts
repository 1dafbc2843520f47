import * as v from "valibot";
import { about, concerning } from "../base/errors.ts";
import { parseWith } from "../base/schema.ts";
import { type FileSystem, requireEntry } from "./file-system.ts";
import { substitution, valueMapping } from "./formats.ts";
import type { SubstituteOptions, Substitution, ValueMapping } from "./types.ts";
import { warn } from "./warn.ts";
import { type Document, openDocument } from "./yaml/document.ts";

function apply(mapping: ValueMapping, target: Document, { log }: SubstituteOptions): void {
  const subject = `${target.name}: the path ${mapping.path || '""'}${mapping.name ? ` (${mapping.name})` : ""}`;
  try {
    const remark = target.set(mapping.path, mapping);
    if (remark) warn(log, `${subject} ${remark}`);
  } catch (error) {
    throw about(subject, error);
  }
}

/**
 * Applies substitutions, in order, to YAML and JSON files. Every byte outside the replaced values stays.
 * Each file must exist. Either all files are changed or none.
 */
export async function substitute(
  substitutions: readonly Substitution[],
  fileSystem: FileSystem,
  options: SubstituteOptions = {},
): Promise<void> {
  const byPath = new Map<string, Document>();
  const byName = new Map<string, Document>();
  for (const rule of parseWith(v.array(substitution), substitutions, "the substitutions")) {
    if (!byName.has(rule.file)) {
      const { path, data } = await concerning(rule.name ?? "substitution", () => requireEntry(fileSystem, rule.file));
      if (!byPath.has(path)) byPath.set(path, openDocument(data, path));
      byName.set(rule.file, byPath.get(path)!);
    }
    apply(rule, byName.get(rule.file)!, options);
  }
  await fileSystem.write([...byPath].map(([path, document]) => ({ path, data: document.save() })));
}

/** Applies mappings, in order, to a document from `openDocument`. */
export function substituteMappings(
  mappings: readonly ValueMapping[],
  target: Document,
  options: SubstituteOptions = {},
): void {
  for (const mapping of parseWith(v.array(valueMapping), mappings, "the mappings")) apply(mapping, target, options);
}

/**
 * Applies mappings, in order, to YAML or JSON text. Every byte outside the replaced values stays, except that JSON
 * without a single line break comes back indented, as from Go.
 */
export function substituteMappingsForData(
  mappings: readonly ValueMapping[],
  data: string,
  options?: SubstituteOptions,
): string;
/** The same for bytes, which keep their encoding. */
export function substituteMappingsForData(
  mappings: readonly ValueMapping[],
  data: Uint8Array,
  options?: SubstituteOptions,
): Uint8Array;
export function substituteMappingsForData(
  mappings: readonly ValueMapping[],
  data: string | Uint8Array,
  options: SubstituteOptions = {},
): string | Uint8Array {
  const document = openDocument(typeof data === "string" ? Buffer.from(data) : data, "the data");
  substituteMappings(mappings, document, options);
  const result = document.save({ indentOneLineJson: true });
  return typeof data === "string" ? Buffer.from(result).toString() : result;
}

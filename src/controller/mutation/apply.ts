import { concat } from "../../base/bytes.ts";
import { readAll } from "../../base/content.ts";
import { type ErrorCode, type ErrorDetails, hasCode, messageOf, OcmError } from "../../base/errors.ts";
import type { Json, JsonObject } from "../../base/json.ts";
import type { Log } from "../../base/log.ts";
import { applyConfiguration, applyLocalization, parseConfigData } from "../../localize/config-data.ts";
import { type FileSystem, requireFile } from "../../localize/file-system.ts";
import { requireMap } from "../../localize/formats.ts";
import { readTree, writeTree } from "../../localize/tar-tree.ts";
import { parseValues } from "../../localize/values.ts";
import type { Resource } from "../../model/types.ts";

// This file runs in a worker thread, so what goes in and comes out is plain data.

export interface File {
  name: string;
  data: Uint8Array;
}

export type ValuesSource = { inline: unknown } | { file: File; subPath?: string };

/** What localization rules refer to: the component version that holds them, and the tree from the root. */
export interface Localizing {
  name: string;
  resources: Resource[];
  component: JsonObject;
}

/** The work of one Localization or Configuration. A `config` comes with `values` or with `localizing`. */
export interface Edit {
  source: File;
  config?: File;
  values?: ValuesSource;
  localizing?: Localizing;
  patch?: { base: File; target: string };
  cueProgram?: string;
}

export type EditAnswer =
  | { archive: Uint8Array; warnings: string[] }
  | { code: ErrorCode; message: string; details?: ErrorDetails; notTar: boolean };

const MOST_WARNINGS = 5;

async function applyTo(
  files: FileSystem,
  { config, values, localizing, patch, cueProgram }: Edit,
  log: Log,
): Promise<void> {
  const cue = { program: cueProgram };
  const rules = config && parseConfigData(config.data, config.name);
  if (rules && values) {
    const given =
      "inline" in values
        ? requireMap(values.inline as Json, "spec.values")
        : await parseValues(values.file.data, values.file.name, { subPath: values.subPath, cue });
    await applyConfiguration(files, rules, given, { log });
  }
  if (rules && localizing)
    await applyLocalization(files, rules, { ...localizing, component: () => localizing.component, log, cue });
  if (!patch) return;
  const { strategicMerge } = await import("../../localize/strategic-merge.ts");
  const data = strategicMerge(patch.base, { name: patch.target, data: await requireFile(files, patch.target) });
  await files.write([{ path: patch.target, data }]);
}

/** Applies the rules, then the patch. A failure is part of the answer. */
export async function applyEdit(edit: Edit): Promise<EditAnswer> {
  const warnings: string[] = [];
  const log: Log = ({ level, message }) => {
    if (level === "warn" && warnings.length < MOST_WARNINGS) warnings.push(message);
  };
  let files: FileSystem | undefined;
  try {
    files = await readTree(concat(edit.source.data), edit.source.name, log);
    await applyTo(files, edit, log);
    return { archive: await readAll(writeTree(files), Infinity, "the result"), warnings };
  } catch (error) {
    const known = error instanceof OcmError ? error : undefined;
    const notTar = !files && hasCode(error, "unsupported");
    return { code: known?.code ?? "failed", message: messageOf(error), details: known?.details, notTar };
  }
}

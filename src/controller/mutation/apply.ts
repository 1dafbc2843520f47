import { concat } from "../../base/bytes.ts";
import { readAll } from "../../base/content.ts";
import { hasCode, messageOf, OcmError } from "../../base/errors.ts";
import type { Json } from "../../base/json.ts";
import type { Log } from "../../base/log.ts";
import { applyConfiguration, applyLocalization, parseConfigData } from "../../localize/config-data.ts";
import { type FileSystem, requireFile } from "../../localize/file-system.ts";
import { requireMap } from "../../localize/formats.ts";
import { readTree, writeTree } from "../../localize/tar-tree.ts";
import { parseValues } from "../../localize/values.ts";
import type { Edit, EditAnswer } from "./edit.ts";

const MOST_WARNINGS = 100;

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

import { statIfPresent, writeFileAtomic } from "../base/files.ts";
import { readTextFile } from "../base/text.ts";
import type { Client } from "../repository/types.ts";
import { planElements } from "./check.ts";
import { parseSpecifications, type TemplateOptions } from "./read.ts";
import type { ElementKind } from "./specification.ts";

/**
 * Appends YAML documents to a file of elements, and gives the number of elements that it then has. The file keeps its
 * variables, and is written only if it is valid with the given values.
 */
export async function appendSpecifications(
  client: Client,
  kind: ElementKind,
  file: string,
  documents: readonly string[],
  options: TemplateOptions,
): Promise<number> {
  const current = (await statIfPresent(file)) ? await readTextFile(file) : "";
  const ended = (text: string): string => (text === "" || text.endsWith("\n") ? text : `${text}\n`);
  const text = ended(current) + documents.map((document) => `---\n${ended(document.replace(/^---\n/, ""))}`).join("");
  const plans = await planElements(client, kind, await parseSpecifications(kind, { file, text }, options));
  await writeFileAtomic(file, text);
  return plans.length;
}

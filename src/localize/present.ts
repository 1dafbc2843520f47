import { hasCode, OcmError } from "../base/errors.ts";
import { isObject, type Json } from "../base/json.ts";
import type { Log } from "../base/log.ts";
import { decodeText, printable } from "../base/text.ts";
import { parseYamlDocuments } from "../base/yaml.ts";
import type { FileEntry } from "./file-system.ts";
import type { Rendered } from "./render.ts";
import { warn } from "./warn.ts";

type Manifest = { path: string; text: string; documents: Json[] };

const KUSTOMIZATION = /(^|\/)kustomization\.ya?ml$/;

function isKubernetesObject(document: Json): boolean {
  return isObject(document) && typeof document.apiVersion === "string" && typeof document.kind === "string";
}

function readManifests(files: readonly FileEntry[]): Manifest[] {
  return files.flatMap(({ path, data }) => {
    if (!data || !/\.(ya?ml|json)$/i.test(path) || KUSTOMIZATION.test(path)) return [];
    try {
      const text = decodeText(data, path);
      const documents = parseYamlDocuments(text, path).filter((document) => document !== null);
      return documents.length > 0 ? [{ path, text, documents }] : [];
    } catch (error) {
      if (!hasCode(error, "invalid")) throw error;
      // Leaving a manifest out would deploy half of an application.
      throw new OcmError("invalid", error.message, { details: { try: "-O DIR or --diff, which take any files" } });
    }
  });
}

/**
 * The files that hold Kubernetes objects, as one YAML stream. A tree without any gives all its YAML and JSON files,
 * and a Helm chart its values.
 */
export function manifestStream({ before, after }: Rendered, log: Log): string {
  const chart = after.find(({ path }) => /^([^/]+\/)?Chart\.yaml$/.test(path))?.path;
  const manifests = readManifests(
    chart ? after.filter(({ path }) => path === chart.replace(/Chart\.yaml$/, "values.yaml")) : after,
  );
  const objects = manifests.filter(({ documents }) => documents.some(isKubernetesObject));
  const shown = objects.length > 0 ? objects : manifests;
  if (shown.length === 0)
    throw new OcmError("invalid", "there are no YAML or JSON files to print", { details: { try: "-O DIR" } });
  if (chart) warn(log, "this is a Helm chart, so only its values are printed; -O DIR writes all of it");
  else if (after.some(({ path }) => KUSTOMIZATION.test(path)))
    warn(log, "kustomization.yaml is not applied; for that, write the files with -O DIR and run kubectl apply -k DIR");
  const paths = new Set(shown.map(({ path }) => path));
  for (const { path } of changesIn({ before, after }))
    if (!paths.has(path)) warn(log, `${path} was changed, but is not printed; -O DIR writes all files`);
  return shown.map(streamPart).join("");
}

function streamPart({ path, text }: Manifest): string {
  const source = `# Source: ${printable(path).replace(/[\n\u2028\u2029]/g, " ")}\n`;
  return `---\n${source}${text.replace(/^---[ \t]*\r?\n/, "")}${text.endsWith("\n") ? "" : "\n"}`;
}

function changesIn({ before, after }: Rendered): { path: string; old: Uint8Array; data: Uint8Array }[] {
  const originals = new Map(before.map(({ path, data }) => [path, data]));
  return after.flatMap(({ path, data }) => {
    const old = originals.get(path);
    return data && old && Buffer.compare(data, old) !== 0 ? [{ path, old, data }] : [];
  });
}

/** What the rules changed, as a unified diff. */
export async function changeDiff(rendered: Rendered): Promise<string> {
  const { createTwoFilesPatch, FILE_HEADERS_ONLY } = await import("diff");
  const options = { context: 3, headerOptions: FILE_HEADERS_ONLY };
  return changesIn(rendered)
    .map(({ path, old, data }) =>
      createTwoFilesPatch(
        `a/${path}`,
        `b/${path}`,
        decodeText(old, path),
        decodeText(data, path),
        undefined,
        undefined,
        options,
      ),
    )
    .join("");
}

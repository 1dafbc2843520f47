import { join, resolve } from "node:path";
import * as v from "valibot";
import { bytesContent, type Content, readAll, streamContent } from "../../base/content.ts";
import { hasCode, OcmError } from "../../base/errors.ts";
import { fileContent, statIfPresent } from "../../base/files.ts";
import { gunzipChunks, gzipChunks } from "../../base/gzip.ts";
import type { JsonObject } from "../../base/json.ts";
import { LIMITS } from "../../base/limits.ts";
import { parseWith } from "../../base/schema.ts";
import { readTar, writeTar } from "../../base/tar.ts";
import { decodeText, readTextFile } from "../../base/text.ts";
import { type Path, readYamlDocument } from "../../base/yaml.ts";
import { matching, text } from "../../model/schema.ts";
import { createManifest, MEDIA } from "../../oci/manifest.ts";
import { memoryStore } from "../../oci/memory.ts";
import type { Graph } from "../../oci/store.ts";
import type { Artifact } from "../../repository/types.ts";
import { type FolderContext, inputEntries } from "./dir.ts";
import { chartConfig } from "./helm-config.ts";
import { helmIgnore } from "./helm-ignore.ts";
import { imageHint } from "./hint.ts";
import type { Input } from "./schema.ts";

type Metadata = JsonObject & { name: string; version: string };
type Chart = { name: string; version: string; graph: Graph };

const metadataSchema = v.object({ name: matching(/^(?!\.\.?$)[^/\\]+$/, "a name without slashes"), version: text });

/** Helm takes these for text, whatever they look like. */
function isTextField(path: Path): boolean {
  return path[0] === "annotations" || /^(name|version|appVersion|kubeVersion)$/.test(String(path.at(-1)));
}

function parseMetadata(yaml: string, file: string): Metadata {
  const document = readYamlDocument(yaml, file, { yaml11: true, keepText: isTextField });
  parseWith(metadataSchema, document.value, (path) => `${file}:${document.lineOf(path)}`);
  return { apiVersion: "v1", ...(document.value as Metadata) };
}

/** A tag cannot hold a `+`, so Helm writes `_`. */
function tagFor(version: string): string {
  return version.replaceAll("+", "_");
}

async function chartFrom(metadata: Metadata, archive: Content, provenance?: Content): Promise<Chart> {
  const store = memoryStore();
  const config = await store.hold(bytesContent(chartConfig(metadata), MEDIA.helmConfig));
  const layers = [await store.hold({ ...archive, mediaType: MEDIA.helmChart })];
  if (provenance) layers.push(await store.hold({ ...provenance, mediaType: MEDIA.helmProvenance }));
  const root = createManifest({ schemaVersion: 2, mediaType: MEDIA.manifest, config, layers });
  await store.pushManifest(root);
  return { name: metadata.name, version: metadata.version, graph: { store, root, tags: [tagFor(metadata.version)] } };
}

async function metadataIn(archive: Content, what: string): Promise<Metadata> {
  for await (const { name, body } of readTar(gunzipChunks(archive.open(), what), what)) {
    if (!/^(\.\/)?[^/]+\/Chart\.yaml$/.test(name)) continue;
    const file = `${what}: ${name}`;
    return parseMetadata(decodeText(await readAll(body, LIMITS.manifestBytes, file), file), file);
  }
  throw new OcmError("invalid", `${what} is not a Helm chart: it has no NAME/Chart.yaml`);
}

async function chartFromArchive(path: string): Promise<Chart> {
  const archive = await fileContent(path);
  const provenance = (await statIfPresent(`${path}.prov`)) && (await fileContent(`${path}.prov`));
  return chartFrom(await metadataIn(archive, path), archive, provenance);
}

async function chartFromFolder(folder: string, context: FolderContext): Promise<Chart> {
  const [chartFile, ignoreFile] = [join(folder, "Chart.yaml"), join(folder, ".helmignore")];
  const metadata = parseMetadata(await readTextFile(chartFile), chartFile);
  const ignores = helmIgnore((await statIfPresent(ignoreFile)) ? await readTextFile(ignoreFile) : "");
  const include = (relative: string, { isFolder }: { isFolder: boolean }): boolean => !ignores(relative, isFolder);
  const files = inputEntries(folder, { top: metadata.name, followSymlinks: true, include }, context)
    .filter(({ type }) => type === "file")
    .map((entry) => ({ ...entry, mode: 0o644 }));
  if (!files.some(({ name }) => name === `${metadata.name}/Chart.yaml`))
    throw new OcmError("invalid", `${ignoreFile} leaves out Chart.yaml`);
  return chartFrom(
    metadata,
    streamContent("", () => gzipChunks(writeTar(files))),
  );
}

async function chartFromRepository(input: Input<"helm">, { client, folder }: FolderContext): Promise<Chart> {
  const { path: name, version = "", helmRepository = "", caCertFile } = input;
  const caCert = caCertFile ? await readTextFile(resolve(folder, caCertFile)) : input.caCert;
  if (helmRepository.startsWith("oci://") && !caCert) {
    // The published manifest is kept, and with it the digest that the chart is known by.
    const { resolveImage } = await import("../../repository/image.ts");
    const reference = `${helmRepository.slice("oci://".length).replace(/\/$/, "")}/${name}:${tagFor(version)}`;
    return { name: name.split("/").at(-1)!, version, graph: await resolveImage(client, reference) };
  }
  const { fetchChart } = await import("../../access/helm.ts");
  const source = { repository: helmRepository, name, version, caCert };
  const { archive, provenance } = await fetchChart(client, source, true).catch((error: unknown) => {
    // Most charts are not signed, and some servers refuse a file that they lack.
    if (hasCode(error, "not-found", "denied")) return fetchChart(client, source);
    throw error;
  });
  return chartFrom(await metadataIn(archive, `the chart ${name}:${version}`), archive, provenance);
}

async function loadChart(input: Input<"helm">, context: FolderContext): Promise<Chart> {
  if (input.helmRepository) return chartFromRepository(input, context);
  const path = resolve(context.folder, input.path);
  return (await statIfPresent(path))?.isDirectory() ? chartFromFolder(path, context) : chartFromArchive(path);
}

export async function helmInput(
  input: Input<"helm">,
  context: FolderContext,
): Promise<Artifact & { version?: string }> {
  const { name, version, graph } = await loadChart(input, context);
  const hint = imageHint(context.component, name, input.repository, tagFor(input.version || version));
  return { kind: "graph", ...graph, hint, version: input.version || undefined };
}

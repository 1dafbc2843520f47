import { resolve } from "node:path";
import { readAll } from "../../base/content.ts";
import { OcmError } from "../../base/errors.ts";
import { statIfPresent } from "../../base/files.ts";
import { type Json, type JsonObject, parseJson } from "../../base/json.ts";
import { LIMITS } from "../../base/limits.ts";
import { createManifest, isIndexType, MEDIA, parseManifest, requireManifest } from "../../oci/manifest.ts";
import { memoryStore } from "../../oci/memory.ts";
import { isArchiveName, splitPrefix } from "../../oci/reference.ts";
import type { Descriptor, Graph, Manifest, Store } from "../../oci/store.ts";
import { resolveImage } from "../../repository/image.ts";
import type { Artifact, InputContext } from "../../repository/types.ts";
import { imageHint } from "./hint.ts";
import type { Input } from "./schema.ts";

type Platform = Descriptor["platform"];

/** The reference, with the path of an archive that lies in `folder` made absolute. */
async function locatedIn(folder: string, reference: string): Promise<string> {
  const { prefix, rest } = splitPrefix(reference);
  const path = rest.split("//", 1)[0]!.replace(/(@\w+:\w+|:[\w.-]+)+$/, "");
  const mayBeFile = path.startsWith(".") || isArchiveName(path) || prefix.type !== undefined || rest.includes("//");
  if (!mayBeFile || path === "" || !(await statIfPresent(resolve(folder, path)))) return reference;
  return reference.slice(0, reference.length - rest.length) + resolve(folder, path) + rest.slice(path.length);
}

/** Nothing for an artifact that is not an image, since that runs anywhere. */
export async function platformOf(store: Store, manifest: Manifest): Promise<Platform> {
  const { config } = parseManifest(manifest);
  if (config?.mediaType !== MEDIA.config && config?.mediaType !== MEDIA.dockerConfig) return undefined;
  const what = `the image configuration ${config.digest}`;
  return parseJson(
    (await readAll(store.fetch(config).open(), LIMITS.manifestBytes, what)).toString(),
    what,
  ) as Platform;
}

function partsOf(platform: NonNullable<Platform>): (string | undefined)[] {
  return [platform.os, platform.architecture, platform.variant];
}

/** The graph with only the wanted platforms. One that is left stands alone, without an index. */
async function narrowed(graph: Graph, wanted: readonly string[]): Promise<Graph> {
  const { store, root } = graph;
  const isIndex = isIndexType(root.descriptor.mediaType);
  const images = isIndex ? parseManifest(root).manifests : [root.descriptor];
  const load = async ({ digest }: Descriptor): Promise<Manifest> => (isIndex ? requireManifest(store, digest) : root);
  const platforms = await Promise.all(
    images.map(async (image) => image.platform ?? platformOf(store, await load(image))),
  );
  const fits = platforms.map(
    (platform) =>
      !platform || wanted.some((text) => text.split("/").every((part, i) => !part || part === partsOf(platform)[i])),
  );
  const kept = images.filter((_, i) => fits[i]);
  if (kept.length === 0) {
    const found = platforms.map((platform) => partsOf(platform!).filter(Boolean).join("/")).join(", ");
    throw new OcmError("not-found", `the image is not for ${wanted.join(" or ")}`, { details: { found } });
  }
  if (kept.length === 1) return { ...graph, root: await load(kept[0]!) };
  if (kept.length === images.length) return graph;
  const index = parseJson(Buffer.from(root.bytes).toString(), "the index") as JsonObject & { manifests: Json[] };
  const smaller = createManifest({ ...index, manifests: index.manifests.filter((_, i) => fits[i]) });
  const overlay = memoryStore(store);
  await overlay.pushManifest(smaller);
  return { ...graph, store: overlay, root: smaller };
}

export async function ociArtifactInput(input: Input<"ociArtifact">, context: InputContext): Promise<Artifact> {
  const { client, folder, component, element } = context;
  const image = await resolveImage(client, await locatedIn(folder, input.path), component.version);
  const graph = input.platforms?.length ? await narrowed(image, input.platforms) : image;
  return { kind: "graph", ...graph, hint: imageHint(component, element.name, input.repository, graph.tags[0]) };
}

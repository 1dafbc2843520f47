import { OcmError } from "../../../base/errors.ts";
import { versionKey } from "../../../model/identity.ts";
import { walkGraph } from "../../../oci/copy.ts";
import { childrenOf, createManifest, isIndexType, MEDIA, requireManifest } from "../../../oci/manifest.ts";
import { type MemoryStore, memoryStore } from "../../../oci/memory.ts";
import type { Descriptor, Graph } from "../../../oci/store.ts";
import { tagOf } from "../../../repository/oci-layout.ts";
import type { Artifact, InputContext } from "../../../repository/types.ts";
import { imageHint } from "../hint.ts";
import { platformOf } from "../oci-artifact.ts";
import type { Input } from "../schema.ts";

const IMAGE_ID = /^(sha256:)?[0-9a-f]{12,64}$/;

function versionTag({ component }: InputContext): string {
  return tagOf(component.version);
}

/** `NAME[:TAG]`, `NAME@DIGEST` or an image's ID. Without a tag, the component's version is the tag. */
async function daemonImage(reference: string, context: InputContext): Promise<Graph> {
  const daemon = await context.client.openStorage({ type: "DockerDaemon" });
  const parts = IMAGE_ID.test(reference) ? [] : (/^(.*?)(?::([\w.-]+))?(?:@(.+))?$/s.exec(reference) ?? []);
  const [, name = "", tag = versionTag(context), digest] = parts;
  const store = daemon.store(name);
  return { store, root: await requireManifest(store, name === "" ? reference : (digest ?? tag)), tags: [tag] };
}

/** An image of the Docker daemon. */
export async function dockerInput(input: Input<"docker">, context: InputContext): Promise<Artifact> {
  const graph = await daemonImage(input.path, context);
  // A host's port cannot be part of a repository's path.
  const name = graph.store.name.replace(/^[^/]*:\d+\//, "") || context.element.name;
  return { kind: "graph", ...graph, hint: imageHint(context.component, name, input.repository, graph.tags[0]) };
}

/** Adds an image to `store`, and gives its entries for an index. */
async function addVariant(store: MemoryStore, graph: Graph): Promise<Descriptor[]> {
  const { manifests, blobs } = await walkGraph(graph);
  for (const blob of blobs) await store.hold(graph.store.fetch(blob));
  for (const manifest of manifests) await store.pushManifest(manifest);
  if (isIndexType(graph.root.descriptor.mediaType)) return childrenOf(graph.root);
  const found = await platformOf(graph.store, graph.root);
  const platform = found?.architecture
    ? { architecture: found.architecture, os: found.os, variant: found.variant }
    : undefined;
  return [{ ...graph.root.descriptor, platform }];
}

/** Several images of the Docker daemon, joined in one index by their platforms. */
export async function dockerMultiInput(input: Input<"dockermulti">, context: InputContext): Promise<Artifact> {
  if (input.variants.length === 0) throw new OcmError("invalid", "a dockermulti input needs at least one variant");
  const store = memoryStore();
  const variants = await Promise.all(
    input.variants.map(async (name) => addVariant(store, await daemonImage(name, context))),
  );
  const annotations = { "software.ocm/component-version": versionKey(context.component) };
  const root = createManifest({ schemaVersion: 2, mediaType: MEDIA.index, manifests: variants.flat(), annotations });
  await store.pushManifest(root);
  const tag = versionTag(context);
  const hint = imageHint(context.component, context.element.name, input.repository, tag);
  return { kind: "graph", store, root, tags: [tag], hint };
}

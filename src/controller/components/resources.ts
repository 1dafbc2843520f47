import { openArtifact } from "../../access/index.ts";
import { cached } from "../../base/concurrency.ts";
import type { Chunks } from "../../base/content.ts";
import { OcmError } from "../../base/errors.ts";
import { gunzipChunks } from "../../base/gzip.ts";
import type { JsonObject } from "../../base/json.ts";
import { decompressIfPacked } from "../../download/decompress.ts";
import { chartContent } from "../../download/helm.ts";
import { describeElement, findByIdentity, formatIdentity, hasAttributes, versionKey } from "../../model/identity.ts";
import type { Element, Identity, Resource, VersionId } from "../../model/types.ts";
import { asContent } from "../../repository/artifact.ts";
import { checkedArtifact } from "../../signing/resource-digest.ts";
import type { ResourceRef } from "../api/fields.ts";
import { fingerprint } from "../api/names.ts";
import { COMPONENT_DESCRIPTOR, type ComponentVersionObject, type DescriptorSpec, type TreeNode } from "../api/types.ts";
import { describeObject } from "../kube/types.ts";
import { problem } from "../runtime/outcome.ts";
import type { Pass } from "../runtime/pass.ts";
import type { Services } from "../services.ts";
import { BY_INPUTS } from "../snapshots/publish.ts";
import { findLayer } from "../snapshots/registry.ts";
import { namesIn, readDescriptor } from "./descriptors.ts";
import { abortable } from "./handover.ts";
import { logIn, placesOf } from "./session.ts";
import { fetchVersion, openPlace } from "./versions.ts";

/** A resource of a Ready ComponentVersion, as its ComponentDescriptors record it: with the digest that was verified. */
export interface Located {
  source: ComponentVersionObject;
  root: TreeNode;
  /** The component that holds the resource. */
  holder: VersionId & { node: TreeNode; spec: DescriptorSpec };
  resource: Resource;
  /** Names the content together with the ComponentVersion, whose credentials alone may unlock a cached copy. */
  provenance: string;
}

/** Where the version in use is read from. */
export function repositoryUrl({ spec, status }: ComponentVersionObject): string {
  return status?.replicatedRepositoryURL ?? spec.repository.url;
}

export function isChart({ type }: Resource): boolean {
  return type === "helmChart";
}

async function specOf(pass: Pass, source: ComponentVersionObject, name: string): Promise<DescriptorSpec> {
  const { namespace } = source.metadata;
  const descriptor = await readDescriptor(pass, namespace, name);
  if (descriptor) return descriptor.spec;
  throw problem(
    "not-found",
    `${describeObject(COMPONENT_DESCRIPTOR, { namespace, name })} does not exist`,
    "resume its ComponentVersion",
  );
}

/** The element with this identity, or else the only one that has these attributes. */
function pick<T extends Element>(elements: readonly T[] = [], wanted: Identity): T | undefined {
  const fitting = elements.filter((element) => hasAttributes(element, wanted));
  return findByIdentity(elements, wanted) ?? (fitting.length === 1 ? fitting[0] : undefined);
}

function missing(
  holder: VersionId,
  what: string,
  { name = "", ...extraIdentity }: Identity,
  present: readonly Element[] = [],
): OcmError {
  return new OcmError(
    "not-found",
    `${versionKey(holder)} has no ${what} ${describeElement({ name, version: "", extraIdentity })}`,
    {
      details: { has: present.map(describeElement).join(", ") || `no ${what}s` },
    },
  );
}

/** Follows the path and picks the resource. Nothing is fetched. */
export async function locate(pass: Pass, source: ComponentVersionObject, ref: ResourceRef): Promise<Located> {
  const root = source.status?.componentDescriptor as TreeNode;
  const holderAt = async (name: string, node: TreeNode): Promise<Located["holder"]> => ({
    name,
    version: node.version,
    node,
    spec: await specOf(pass, source, node.componentDescriptorRef.name),
  });
  let holder = await holderAt(root.name, root);
  for (const wanted of ref.referencePath ?? []) {
    const { references = [] } = holder.spec;
    const reference = pick(references, wanted);
    const node = reference && holder.node.references?.[references.indexOf(reference)];
    if (!reference || !node) throw missing(holder, "reference", wanted, references);
    holder = await holderAt(reference.componentName, node);
  }
  const wanted: Identity = { ...ref.extraIdentity, name: ref.name };
  // `chartVersion` may be only a hint for the tag.
  const { chartVersion: _, ...unhinted } = wanted;
  const resource = pick(holder.spec.resources, wanted) ?? pick(holder.spec.resources, unhinted);
  if (!resource) throw missing(holder, "resource", wanted, holder.spec.resources);
  const { type, access, digest } = resource;
  const provenance = fingerprint(source.metadata.uid, repositoryUrl(source), versionKey(holder), type, access, digest);
  return { source, root, holder, resource, provenance };
}

/** The identity of a resource's content. `node` is the component that it is filed under. */
export function identityOf(node: TreeNode, ref: ResourceRef, version: string): Identity {
  return {
    "component-name": node.componentDescriptorRef.name,
    "component-version": node.version,
    "resource-name": ref.name,
    "resource-version": version,
    ...ref.extraIdentity,
  };
}

export function pathIdentity({ referencePath = [] }: ResourceRef): Identity {
  return referencePath.length === 0
    ? {}
    : { "resource-reference-path": referencePath.map((step) => `${formatIdentity(step)}:`).join("") };
}

/** The root's spec, in which each reference has its own `component`: what a CUE mapping sees. */
export async function componentTree(pass: Pass, { source, root }: Located): Promise<JsonObject> {
  const specs = new Map<string, DescriptorSpec>();
  for (const name of namesIn(root)) specs.set(name, await specOf(pass, source, name));
  const views = new Map<string, JsonObject>();
  const view = (node: TreeNode): JsonObject =>
    cached(views, node.componentDescriptorRef.name, () => {
      const spec = specs.get(node.componentDescriptorRef.name)!;
      const references = spec.references?.map((reference, index) => {
        const child = node.references?.[index];
        return { ...reference, component: child && view(child) };
      });
      return references ? { ...spec, references } : spec;
    });
  return view(root);
}

/**
 * Gives a function that streams the resource, decompressed: from memory, from a Snapshot that was made through the
 * same ComponentVersion, or else from the repository, checked against its digest.
 */
export async function resourceReader(pass: Pass, services: Services, located: Located): Promise<() => Chunks> {
  const { source, holder, resource, provenance } = located;
  const client = await logIn(pass, services, placesOf(source));
  const what = `the resource ${describeElement(resource)} of ${versionKey(holder)}`;

  async function* fetch(): Chunks {
    for (const snapshot of pass.find(BY_INPUTS, `${pass.object.metadata.namespace} ${provenance}`)) {
      const held = await findLayer(await services.registry.connect(pass), snapshot);
      if (held) return yield* gunzipChunks(held.store.fetch(held.layer).open(), what);
    }
    const repository =
      services.handover.take(source.metadata.uid) ?? (await openPlace(client, { url: repositoryUrl(source) }));
    const version = await fetchVersion(repository, { name: holder.name, version: holder.version });
    const artifact = await checkedArtifact(
      await openArtifact(client, resource.access, version),
      resource.digest,
      what,
      { deep: true },
    );
    const content = await (isChart(resource) ? chartContent(artifact) : asContent(artifact));
    yield* decompressIfPacked(content.open(), what);
  }
  return () => services.memo.read(provenance, () => abortable(fetch(), pass.signal));
}

// Which elements travel by value, and what their content is.
import { openArtifact } from "../access/index.ts";
import { hexOf } from "../base/digest.ts";
import { describeElement, formatIdentity, identitiesOf } from "../model/identity.ts";
import type { ComponentDescriptor, Resource, Source } from "../model/types.ts";
import { isArchiveStorage } from "../oci/archive/storage.ts";
import { withReferrers } from "../oci/referrers.ts";
import { accessKind, asGraph, isLocalAccess } from "../repository/artifact.ts";
import { contentLists, type ElementKind } from "../repository/local-access.ts";
import type { Artifact, Client, ComponentVersion } from "../repository/types.ts";
import { withoutSubPath } from "./image-names.ts";
import type { TransferOptions } from "./options.ts";

/** A resource or source, with its place in the descriptor. */
export interface ContentElement {
  kind: ElementKind;
  index: number;
  element: Source & Partial<Resource>;
  /** Unique within the version, and the same in every copy of it. */
  key: string;
}

export function contentElements(descriptor: ComponentDescriptor): ContentElement[] {
  return contentLists(descriptor).flatMap(([kind, elements]) => {
    const identities = identitiesOf(elements);
    return elements.map((element, index) => ({
      kind,
      index,
      element,
      key: `${kind} ${formatIdentity(identities[index]!)}`,
    }));
  });
}

export function nameOfElement({ kind, element }: ContentElement): string {
  return `${kind} ${describeElement(element)}`;
}

/** Content that only the version's own repository has. */
export function isBound({ element }: ContentElement): boolean {
  return isLocalAccess(element.access) || accessKind(element.access) === "relativeOciReference";
}

/** Whether the options ask for a copy of content that lies elsewhere. */
export function isAskedFor({ kind, element }: ContentElement, options: TransferOptions): boolean {
  const type = accessKind(element.access);
  if (
    type.toLowerCase() === "none" ||
    options.omitAccessTypes?.some((omitted) => [type, element.access.type].includes(omitted))
  )
    return false;
  if (kind === "source") return options.copySources === true;
  return options.copyResources === true || (options.copyLocalResources === true && element.relation === "local");
}

/** An element's content, with the name that it should get. */
export async function openElement(
  client: Client,
  version: ComponentVersion,
  { element }: ContentElement,
): Promise<Artifact> {
  const artifact = await openArtifact(client, element.access, version);
  if (isLocalAccess(element.access) || artifact.kind !== "graph" || !artifact.hint) return artifact;
  return { ...artifact, hint: withoutSubPath(artifact.hint, version.repository.spec) };
}

/** Adds an image's referrers if they are asked for, or if an archive holds them beside an unpacked image. */
export async function includeReferrers(
  artifact: Artifact,
  version: ComponentVersion,
  asked: boolean,
): Promise<Artifact> {
  const inArchive =
    isArchiveStorage(version.repository.storage) && artifact.kind === "graph" && artifact.store.origin === undefined;
  return artifact.kind === "graph" && (asked || inArchive) ? withReferrers(artifact) : artifact;
}

/** Whether the recorded digest is that of a packed image's bytes. Unpacking such an image would break signatures. */
export async function mustStayBytes({ element: { digest } }: ContentElement, artifact: Artifact): Promise<boolean> {
  if (artifact.kind !== "blob" || digest?.normalisationAlgorithm !== "genericBlobDigest/v1") return false;
  if (artifact.content.digest && hexOf(artifact.content.digest) === digest.value) return true;
  const graph = await asGraph(artifact);
  return graph === undefined || hexOf(graph.root.descriptor.digest) !== digest.value;
}

import { openArtifact } from "../access/index.ts";
import { isAbort } from "../base/errors.ts";
import { sameJson } from "../base/json.ts";
import { hasContent } from "../model/normalise.ts";
import type { DigestSpec } from "../model/types.ts";
import { isPackedType } from "../oci/artifact-set.ts";
import type { Client, ComponentVersion } from "../repository/types.ts";
import { findHash } from "../signing/hash.ts";
import { digestArtifact, digestSpecOf, isExcluded } from "../signing/resource-digest.ts";
import { type ContentElement, isBound } from "../transfer/content.ts";
import { digestText, locationOf } from "./content.ts";

/** A field with two values. One is absent if that side lacks the field. */
export interface FieldChange {
  field: string;
  from?: unknown;
  to?: unknown;
}

/** A resource or source with the version that has it. */
export interface Held {
  version: ComponentVersion;
  item: ContentElement;
}

export function recordedDigest({ item: { element } }: Held): DigestSpec | undefined {
  return element.digest?.value && !isExcluded(element.digest) ? element.digest : undefined;
}

async function digestOf(client: Client, held: Held, like: DigestSpec | undefined): Promise<DigestSpec> {
  const artifact = await openArtifact(client, held.item.element.access, held.version);
  const named =
    artifact.kind === "blob" && !isPackedType(artifact.content.mediaType) ? artifact.content.digest : undefined;
  const known = named && digestSpecOf(named);
  return known && findHash(known.hashAlgorithm) === findHash(like?.hashAlgorithm ?? known.hashAlgorithm)
    ? known
    : digestArtifact(artifact, { like });
}

const between = (field: string, from: string, to: string): FieldChange[] => (from === to ? [] : [{ field, from, to }]);

/** How the content of two elements differs, wherever it lies. It is read only if the descriptors do not tell. */
export async function contentChanges(client: Client, a: Held, b: Held): Promise<FieldChange[]> {
  const [from, to] = [recordedDigest(a), recordedDigest(b)];
  if (from && to && findHash(from.hashAlgorithm) === findHash(to.hashAlgorithm))
    return from.value === to.value ? [] : between("digest", digestText(from), digestText(to));
  const [here, there] = [a.item.element.access, b.item.element.access];
  if (!hasContent(a.item.element) && !hasContent(b.item.element)) return [];
  if (!isBound(a.item) && !(from && to) && sameJson(here, there)) return [];
  if (typeof here.commit === "string" && typeof there.commit === "string" && here.commit && there.commit)
    return between("commit", here.commit, there.commit);
  try {
    const first = from ?? (await digestOf(client, a, to));
    const second = to && !from ? to : await digestOf(client, b, first);
    return between("digest", digestText(first), digestText(second));
  } catch (error) {
    if (isAbort(error)) throw error;
    // What cannot be shown to be the same must not pass as the same.
    return [{ field: "unreadable content", from: locationOf(here, a.version), to: locationOf(there, b.version) }];
  }
}

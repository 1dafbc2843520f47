// What can be told of an element's content without reading it.
import { imageReferenceOf, openArtifact } from "../access/index.ts";
import { isAbort } from "../base/errors.ts";
import { hasContent } from "../model/normalise.ts";
import type { Access, DigestSpec } from "../model/types.ts";
import { walkGraph } from "../oci/copy.ts";
import { asGraph, isLocalAccess } from "../repository/artifact.ts";
import type { Client, ComponentVersion } from "../repository/types.ts";
import type { ContentElement } from "../transfer/content.ts";

/** The size of each blob and manifest, by its digest. An image has the same parts whether it is packed or not. */
export type Parts = Map<string, number>;

/** `sha256:HEX` */
export function digestText({ hashAlgorithm, value }: DigestSpec): string {
  return `${hashAlgorithm.toLowerCase().replace("-", "")}:${value}`;
}

/** Where an access points, in one line. Headers, bodies and the logins in URLs are left out. */
export function locationOf(access: Access, version?: ComponentVersion): string {
  if (isLocalAccess(access)) return "stored with the version";
  const fields = Object.entries(access).filter(
    ([key, value]) => typeof value === "string" && !/^(type|mediatype|body)$/i.test(key),
  );
  const text =
    imageReferenceOf(access, version) ?? [`${access.type}:`, ...fields.map(([, value]) => value as string)].join(" ");
  return text.replace(/(:\/\/)[^/\s]*@/g, "$1").replace(/:$/, "");
}

/** Reads manifests and no layer. Nothing means that the content cannot be reached, or does not tell its size. */
export async function partsOf(
  client: Client,
  version: ComponentVersion,
  item: ContentElement,
): Promise<Parts | undefined> {
  const { access, digest } = item.element;
  if (!hasContent(item.element)) return new Map();
  try {
    const artifact = await openArtifact(client, access, version);
    // Looking into a packed image elsewhere would mean downloading it.
    const graph = artifact.kind === "graph" || isLocalAccess(access) ? await asGraph(artifact) : undefined;
    if (graph) {
      const { manifests, blobs } = await walkGraph(graph);
      return new Map([...manifests.map((it) => it.descriptor), ...blobs].map((part) => [part.digest, part.size]));
    }
    if (artifact.kind !== "blob" || artifact.content.size === undefined) return undefined;
    return new Map([
      [artifact.content.digest ?? (digest?.value ? digestText(digest) : locationOf(access)), artifact.content.size],
    ]);
  } catch (error) {
    if (isAbort(error)) throw error;
    return undefined;
  }
}

/** Adds parts to `known`, and gives the bytes of those that were new to it. */
export function addParts(known: Set<string>, parts: Parts | undefined): number {
  let bytes = 0;
  for (const [digest, size] of parts ?? []) {
    if (!known.has(digest)) bytes += size;
    known.add(digest);
  }
  return bytes;
}

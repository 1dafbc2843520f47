import type { Content } from "../base/content.ts";
import { isPackedType, openPacked, packedTypeOf, packGraph } from "../oci/artifact-set.ts";
import type { Graph } from "../oci/store.ts";
import type { Artifact } from "./types.ts";

export { accessKind, isLocalAccess } from "./local-access.ts";

/** An artifact as bytes. An image becomes a tgz artifact set. */
export async function asContent(artifact: Artifact): Promise<Content> {
  return artifact.kind === "blob" ? artifact.content : packGraph(artifact);
}

/** An artifact as an OCI graph, if it is one, packed or not. */
export async function asGraph(artifact: Artifact): Promise<Graph | undefined> {
  if (artifact.kind === "graph") return artifact;
  return isPackedType(artifact.content.mediaType) ? openPacked(artifact.content) : undefined;
}

/** The media type of `asContent`. */
export function mediaTypeOf(artifact: Artifact): string {
  return artifact.kind === "blob" ? artifact.content.mediaType : packedTypeOf(artifact);
}

import type { Graph } from "../oci/store.ts";
import type { Artifact } from "../repository/types.ts";

/** An image with the hint `PATH[:TAG]`: the name that it keeps in another registry. */
export function imageArtifact(graph: Graph): Artifact {
  const [tag] = graph.tags;
  const hint = graph.store.name && (tag ? `${graph.store.name}:${tag}` : graph.store.name);
  return { kind: "graph", ...graph, hint: hint || undefined };
}

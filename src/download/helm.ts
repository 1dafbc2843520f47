import { chartOf } from "../access/chart.ts";
import { type Content, readAll } from "../base/content.ts";
import { LIMITS } from "../base/limits.ts";
import { concat } from "../base/bytes.ts";
import { MEDIA } from "../oci/manifest.ts";
import { asContent, asGraph, mediaTypeOf } from "../repository/artifact.ts";
import type { Artifact } from "../repository/types.ts";
import { type Handler, saveFile } from "./output.ts";

/** The packaged chart of a resource: the chart layer of an OCI artifact, or else the blob itself. */
export async function chartContent(artifact: Artifact): Promise<Content> {
  const graph = await asGraph(artifact);
  return graph ? chartOf(graph).archive : asContent(artifact);
}

/** Writes the packaged chart as `NAME.tgz`, and its provenance beside it. */
export const handler: Handler = async (artifact, context) => {
  const graph = await asGraph(artifact);
  if (!graph && mediaTypeOf(artifact).split("+")[0] !== MEDIA.helmChart.split("+")[0]) return undefined;
  const { archive, provenance } = graph ? chartOf(graph) : { archive: await asContent(artifact) };
  const path = /\.(tgz|tar\.gz)$/.test(context.path) ? context.path : `${context.path}.tgz`;
  // Read first, so that a damaged signature leaves no chart behind.
  const signature = provenance && (await readAll(provenance.open(), LIMITS.manifestBytes, "the chart's provenance"));
  await saveFile(context, archive.open(), { path });
  if (signature && !context.sink) await saveFile(context, concat(signature), { path: `${path}.prov` });
  return path;
};

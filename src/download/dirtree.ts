import * as v from "valibot";
import { fields, parseWith } from "../base/schema.ts";
import { writeTar } from "../base/tar.ts";
import { MEDIA, parseManifest } from "../oci/manifest.ts";
import { asGraph } from "../repository/artifact.ts";
import { isTarType } from "../access/media-types.ts";
import { decompressIfPacked } from "./decompress.ts";
import { extractTar } from "./extract.ts";
import { extractLayers, layersOf, mergeLayers } from "./layers.ts";
import { type Handler, outputFolder, saveFile } from "./output.ts";

const configSchema = fields({
  asArchive: v.optional(v.boolean(), false),
  ociConfigTypes: v.optional(v.array(v.string()), [MEDIA.config, MEDIA.dockerConfig]),
});

/** Unpacks a tar, a tgz or the layers of an image into a folder, or with `asArchive` into one plain tar. */
export const handler: Handler = async (artifact, context) => {
  const { asArchive, ociConfigTypes } = parseWith(
    configSchema,
    context.config ?? {},
    "the configuration of ocm/dirtree",
  );
  if (artifact.kind === "blob" && isTarType(artifact.content.mediaType)) {
    if (asArchive) return saveFile(context, decompressIfPacked(artifact.content.open(), "the archive"));
    await extractTar(artifact.content.open(), outputFolder(context));
    return context.path;
  }
  const graph = await asGraph(artifact);
  if (!graph || !ociConfigTypes.includes(parseManifest(graph.root).config?.mediaType ?? "")) return undefined;
  if (asArchive) return saveFile(context, writeTar(mergeLayers(layersOf(graph))));
  await extractLayers(layersOf(graph), outputFolder(context));
  return context.path;
};

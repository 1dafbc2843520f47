import * as v from "valibot";
import type { Content } from "../base/content.ts";
import { fields, parseWith } from "../base/schema.ts";
import { parseManifest } from "../oci/manifest.ts";
import { asGraph } from "../repository/artifact.ts";
import type { Artifact } from "../repository/types.ts";
import { isTarType } from "../access/media-types.ts";
import { extractTar } from "./extract.ts";
import { type Handler, outputFolder } from "./output.ts";

const BLUEPRINT = /^application\/vnd\.gardener\.landscaper\.blueprint\.(v1\+|layer\.v1\.)tar(\+gzip)?$/;

const configSchema = fields({
  ociConfigTypes: v.optional(v.array(v.string()), ["application/vnd.gardener.landscaper.blueprint.config.v1"]),
});

async function archiveOf(artifact: Artifact, configTypes: string[]): Promise<Content | undefined> {
  const graph = await asGraph(artifact);
  if (graph) {
    const { config, layers } = parseManifest(graph.root);
    const fits = layers[0] && (configTypes.includes(config?.mediaType ?? "") || BLUEPRINT.test(layers[0].mediaType));
    return fits ? graph.store.fetch(layers[0]!) : undefined;
  }
  if (artifact.kind !== "blob") return undefined;
  const { mediaType } = artifact.content;
  return BLUEPRINT.test(mediaType) || isTarType(mediaType) ? artifact.content : undefined;
}

/** Unpacks a Landscaper blueprint into a folder. */
export const handler: Handler = async (artifact, context) => {
  const { ociConfigTypes } = parseWith(configSchema, context.config ?? {}, "the configuration of landscaper/blueprint");
  const archive = await archiveOf(artifact, ociConfigTypes);
  if (!archive) return undefined;
  await extractTar(archive.open(), outputFolder(context), { what: "the blueprint" });
  return context.path;
};

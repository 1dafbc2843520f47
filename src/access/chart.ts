import type { Content } from "../base/content.ts";
import { OcmError } from "../base/errors.ts";
import { MEDIA, parseManifest } from "../oci/manifest.ts";
import type { Graph } from "../oci/store.ts";

const TYPE_BEFORE_HELM_3_7 = "application/tar+gzip";

/** A packaged Helm chart, and its signature if it has one. */
export interface Chart {
  archive: Content;
  provenance?: Content;
}

/** Finds the layers of a chart by their media types, wherever they stand. */
export function chartOf({ store, root }: Graph): Chart {
  const { layers } = parseManifest(root);
  const layer = (mediaType: string): Content | undefined => {
    const [found, another] = layers.filter((candidate) => candidate.mediaType === mediaType);
    if (another) throw new OcmError("invalid", `${root.descriptor.digest} has several layers of type ${mediaType}`);
    return found && store.fetch(found);
  };
  const archive = layer(MEDIA.helmChart) ?? layer(TYPE_BEFORE_HELM_3_7);
  if (!archive)
    throw new OcmError(
      "invalid",
      `${root.descriptor.digest} is not a Helm chart: no layer has the type ${MEDIA.helmChart}`,
    );
  return { archive: { ...archive, mediaType: MEDIA.helmChart }, provenance: layer(MEDIA.helmProvenance) };
}

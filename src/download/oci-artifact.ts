import { OcmError } from "../base/errors.ts";
import { sameJson } from "../base/json.ts";
import { copyGraph } from "../oci/copy.ts";
import { type ArtifactName, parseArtifactName } from "../oci/reference.ts";
import { asGraph } from "../repository/artifact.ts";
import { formatImage } from "../repository/image-select.ts";
import { imageIn, type ImageLocation, locateImage, openImage } from "../repository/image.ts";
import { tagOf } from "../repository/oci-layout.ts";
import { uploadRegistry } from "../transfer/image-names.ts";
import type { Handler, HandlerContext } from "./output.ts";

/** The configured registry, whose `repository` is the start of all names in it. */
function configuredPlace({ client, config }: HandlerContext): ImageLocation | undefined {
  if (!config || sameJson(config, {})) return undefined;
  return imageIn({ spec: uploadRegistry(client.settings, config), create: false, typed: true }, {});
}

function targetOf(context: HandlerContext, hint: ArtifactName): ImageLocation {
  const { client, path, unnamed, sink, resource } = context;
  const place = configuredPlace(context);
  if (sink || (unnamed && !place))
    throw new OcmError("usage", "oci/artifact needs a place to push to", {
      details: { try: 'give an image reference with -O, or configure {"ociRef": "HOST/PATH"}' },
    });
  const named: Partial<ImageLocation> = !place
    ? locateImage(path, client.settings)
    : unnamed
      ? {}
      : parseArtifactName(path);
  if (named.digest) throw new OcmError("usage", `the target ${path} must not name a digest`);
  const repository = [place?.repository, named.repository || hint.repository || resource.name]
    .filter(Boolean)
    .join("/");
  const tag = named.tag ?? (hint.tag && hint.tag !== "latest" ? hint.tag : tagOf(resource.version));
  return { ...(place ?? (named as ImageLocation)), repository, tag };
}

/** Pushes an image to a registry. What the output leaves out of its name comes from the hint. */
export const handler: Handler = async (artifact, context) => {
  const graph = await asGraph(artifact);
  if (!graph) return undefined;
  const target = targetOf(context, parseArtifactName(artifact.hint ?? ""));
  const { storage, store } = await openImage(context.client, target, { write: true, create: true });
  await copyGraph(graph, store, { tags: [target.tag!] });
  await storage.commit();
  return formatImage(target);
};

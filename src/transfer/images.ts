import { mapParallel } from "../base/concurrency.ts";
import { isAbort, OcmError } from "../base/errors.ts";
import { copyGraph, type Placements } from "../oci/copy.ts";
import { type ImageLocation, locateImage, openImage } from "../repository/image.ts";
import { formatImage, type FoundImage } from "../repository/image-select.ts";
import type { Client } from "../repository/types.ts";

/** One artifact and where it goes. After the transfer, `error` says why it did not arrive. */
export interface ImageCopy {
  source: FoundImage;
  target: ImageLocation;
  error?: unknown;
}

/** How to copy OCI artifacts. */
export interface ImageTransferOptions {
  /** Put each below the target under its own repository's name. A target without a repository implies it. */
  keepNames?: boolean;
  onBytes?: (count: number) => void;
}

const usage = (message: string, next?: string): OcmError => new OcmError("usage", message, { details: { try: next } });

function locateTarget(client: Client, text: string): ImageLocation {
  const target = locateImage(text, client.settings);
  if (target.digest) throw usage(`the target ${text} names a digest`, "name a repository, and perhaps a tag");
  // Only a transport archive can hold the names of repositories, so that is what a bare path becomes.
  if (target.spec.type !== "ArtifactSet" || target.typed) return target;
  return { ...target, spec: { ...target.spec, type: "CommonTransportFormat" } };
}

function planCopies(images: readonly FoundImage[], place: ImageLocation, asked: boolean): ImageCopy[] {
  const keepNames = asked || (place.repository === "" && place.spec.type !== "ArtifactSet");
  if (keepNames && place.tag) throw usage("repositories cannot keep their names under a target with a tag");
  if (!keepNames && new Set(images.map((image) => image.repository)).size > 1)
    throw usage(`several repositories cannot all become ${formatImage(place)}`, "--repo-name keeps their names");
  const copies = new Map<string, ImageCopy>();
  for (const source of images) {
    const repository = [place.repository, keepNames && source.repository].filter(Boolean).join("/");
    if (keepNames && repository === "")
      throw usage(`${formatImage(source)} has no repository name to keep`, "name a repository in the target");
    const { digest } = source.root.descriptor;
    const tag = place.tag ?? source.tag;
    const target = { ...place, repository, tag, digest: tag ? undefined : digest };
    const name = formatImage(target);
    const rival = copies.get(name)?.source;
    if (rival && rival.root.descriptor.digest !== digest)
      throw usage(`both ${formatImage(rival)} and ${formatImage(source)} would become ${name}`);
    if (!rival) copies.set(name, { source, target });
  }
  return [...copies.values()];
}

/** Copies OCI artifacts with their digests unchanged. One that fails does not stop the others. */
export async function transferImages(
  client: Client,
  images: readonly FoundImage[],
  target: string,
  { keepNames = false, onBytes }: ImageTransferOptions = {},
): Promise<ImageCopy[]> {
  const place = locateTarget(client, target);
  const { storage, spec } = await openImage(client, place, { write: true, create: true });
  if (spec.type === "ArtifactSet" && (keepNames || place.repository !== ""))
    throw usage(`${storage.location} is an artifact set, which has no repositories`);
  const planned = planCopies(images, { ...place, spec }, keepNames);
  const placements: Placements = new Map();
  const copies = await mapParallel(planned, 8, async (copy): Promise<ImageCopy> => {
    const { repository, tag } = copy.target;
    try {
      await copyGraph({ ...copy.source, tags: tag ? [tag] : [] }, storage.store(repository), { placements, onBytes });
      return copy;
    } catch (error) {
      if (isAbort(error)) throw error;
      return { ...copy, error };
    }
  });
  if (copies.some((copy) => copy.error === undefined)) await storage.commit();
  return copies;
}

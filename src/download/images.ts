import { join } from "node:path";
import { cached } from "../base/concurrency.ts";
import { type Content, observed } from "../base/content.ts";
import { OcmError } from "../base/errors.ts";
import { writeFileAtomic } from "../base/files.ts";
import { gzipChunks } from "../base/gzip.ts";
import { writeTar } from "../base/tar.ts";
import { copyGraph } from "../oci/copy.ts";
import type { ArchiveFormat, Graph } from "../oci/store.ts";
import { formatImage, formatPlace, type FoundImage } from "../repository/image-select.ts";
import type { Client } from "../repository/types.ts";
import { extractLayers, layersOf, mergeLayers } from "./layers.ts";
import { refuseOtherArchive } from "./occupied.ts";

/** How to write OCI artifacts. By default each repository's become one artifact set. */
export interface ImageDownloadOptions {
  /** The path for one artifact, or the folder for several. */
  output?: string;
  format?: ArchiveFormat;
  /** Name blobs as an OCI layout does. */
  nested?: boolean;
  /** Write these layers as they are stored, counting from 0. */
  layers?: readonly number[];
  /** Write the file system that the layers add up to. */
  dirtree?: boolean;
  onBytes?: (count: number) => void;
}

const graphOf = ({ store, root, tag }: FoundImage): Graph => ({ store, root, tags: tag ? [tag] : [] });

/** `STORAGE/REPOSITORY`, always below the folder, whatever an archive calls its repositories. */
function pathBelow(folder: string, image: FoundImage, withVersion: boolean): string {
  const version = withVersion ? (image.tag ?? image.root.descriptor.digest.replace(":", "-")) : "";
  const text = `${formatPlace(image.spec).replace("::", "-")}/${image.repository}/${version}`;
  const segments = (process.platform === "win32" ? text.replaceAll(":", "-") : text).split(/[/\\]/);
  return join(folder, ...segments.filter((segment) => segment !== ".."));
}

async function writeLayers(
  image: FoundImage,
  all: Content[],
  wanted: readonly number[],
  path: string,
): Promise<string[]> {
  const absent = wanted.find((index) => index >= all.length);
  if (absent !== undefined)
    throw new OcmError(
      "not-found",
      `${formatImage(image)} has no layer ${absent}: it has ${all.length}, counted from 0`,
    );
  const paths = wanted.map((index) => (wanted.length > 1 ? `${path}-${index}` : path));
  for (const [position, index] of wanted.entries()) await writeFileAtomic(paths[position]!, all[index]!.open());
  return paths;
}

async function writeContents(image: FoundImage, path: string, options: ImageDownloadOptions): Promise<string[]> {
  const { layers = [], format = "directory", onBytes = () => {} } = options;
  const all = layersOf(graphOf(image)).map((layer) => observed(layer, onBytes));
  if (layers.length > 0) return writeLayers(image, all, layers, path);
  if (format === "directory") await extractLayers(all, path);
  else
    await writeFileAtomic(path, format === "tgz" ? gzipChunks(writeTar(mergeLayers(all))) : writeTar(mergeLayers(all)));
  return [path];
}

async function writeSet(
  client: Client,
  images: FoundImage[],
  path: string,
  options: ImageDownloadOptions,
): Promise<string[]> {
  const { format, nested, onBytes } = options;
  await refuseOtherArchive(path, "ArtifactSet", "ocm transfer artifacts");
  const open = { write: true, create: true, empty: true, format, nested };
  const storage = await client.openStorage({ type: "ArtifactSet", filePath: path }, open);
  for (const image of images) await copyGraph(graphOf(image), storage.store(""), { onBytes });
  await storage.commit();
  return [path];
}

/** Writes OCI artifacts to disk, and gives the paths. */
export async function downloadImages(
  client: Client,
  images: readonly FoundImage[],
  options: ImageDownloadOptions = {},
): Promise<string[]> {
  const { output, layers = [], dirtree = false } = options;
  const asSet = layers.length === 0 && !dirtree;
  const byPath = new Map<string, FoundImage[]>();
  for (const image of images) {
    const several = images.length > 1;
    const path = output && !several ? output : pathBelow(output ?? ".", image, several && !asSet);
    cached(byPath, path, () => []).push(image);
  }
  const written: string[] = [];
  for (const [path, group] of byPath)
    written.push(...(await (asSet ? writeSet(client, group, path, options) : writeContents(group[0]!, path, options))));
  return written;
}

import type { Content } from "../base/content.ts";
import { OcmError } from "../base/errors.ts";
import { readTar, type TarEntry } from "../base/tar.ts";
import { isIndexType, parseManifest } from "../oci/manifest.ts";
import type { Graph } from "../oci/store.ts";
import { decompressIfPacked } from "./decompress.ts";
import { extractEntries } from "./extract.ts";
import { safeSegments } from "./paths.ts";

const WHITEOUT = ".wh.";
const OPAQUE = ".wh..wh..opq";

/** The layers of an image, lowest first. */
export function layersOf({ store, root }: Graph): Content[] {
  if (isIndexType(root.descriptor.mediaType))
    throw new OcmError("unsupported", `${root.descriptor.digest} is an index of images, not one file system`, {
      details: { try: "name the image of one platform by its digest" },
    });
  return parseManifest(root).layers.map((layer) => store.fetch(layer));
}

function entriesOf(layer: Content): AsyncIterable<TarEntry> {
  const what = `the layer ${layer.digest ?? ""}`.trim();
  return readTar(decompressIfPacked(layer.open(), what), what);
}

const pathOf = (name: string): string => safeSegments(name, "the layer entry").join("/");

/** What the layers above decide: paths that they hold or remove, and folders whose lower content they hide. */
interface Cover {
  paths: Set<string>;
  folders: Set<string>;
}

/** The folders that hold a path, from the top one, which is `""`. */
function parentsOf(path: string): string[] {
  return ["", ...[...path.matchAll(/\//g)].map(({ index }) => path.slice(0, index))];
}

function isCovered(path: string, cover: Cover): boolean {
  return cover.paths.has(path) || parentsOf(path).some((parent) => cover.folders.has(parent));
}

/** Notes what an entry hides in lower layers, and tells whether it is content and not a mere marker. */
function noteEntry(path: string, isFolder: boolean, cover: Cover): boolean {
  const parents = parentsOf(path);
  const name = path.slice(path.lastIndexOf("/") + 1);
  for (const parent of parents) cover.paths.add(parent);
  const isMarker = name.startsWith(WHITEOUT);
  if (name === OPAQUE) {
    cover.folders.add(parents.at(-1)!);
  } else {
    const subject = isMarker ? path.slice(0, -name.length) + name.slice(WHITEOUT.length) : path;
    cover.paths.add(subject);
    if (isMarker || !isFolder) cover.folders.add(subject);
  }
  return !isMarker;
}

/** Hard links whose file a higher layer took away still have its bytes, which takes a second read. */
async function* orphanedLinks(layer: Content, orphans: Map<string, string[]>): AsyncIterable<TarEntry> {
  for await (const entry of entriesOf(layer)) {
    const [first, ...others] = orphans.get(pathOf(entry.name)) ?? [];
    if (first === undefined) continue;
    yield { ...entry, name: first };
    for (const name of others) yield { ...entry, name, type: "link", linkName: first, size: 0 };
  }
}

async function* visibleEntries(layer: Content, above: Cover): AsyncIterable<TarEntry> {
  const own: Cover = { paths: new Set(), folders: new Set() };
  const orphans = new Map<string, string[]>();
  for await (const entry of entriesOf(layer)) {
    const path = pathOf(entry.name);
    if (path === "" || !noteEntry(path, entry.type === "directory", own) || isCovered(path, above)) continue;
    const linked = entry.type === "link" ? pathOf(entry.linkName ?? "") : undefined;
    if (linked !== undefined && isCovered(linked, above)) orphans.set(linked, [...(orphans.get(linked) ?? []), path]);
    else yield { ...entry, name: path, linkName: linked ?? entry.linkName };
  }
  if (orphans.size > 0) yield* orphanedLinks(layer, orphans);
  for (const path of own.paths) above.paths.add(path);
  for (const folder of own.folders) above.folders.add(folder);
}

/** The file system that layers add up to. They are read from the top, so that nothing is written only to be removed. */
export async function* mergeLayers(layers: readonly Content[]): AsyncIterable<TarEntry> {
  const above: Cover = { paths: new Set(), folders: new Set() };
  for (const layer of [...layers].reverse()) yield* visibleEntries(layer, above);
}

/** Unpacks the merged layers of an image, with the guarantees of `extractTar`. */
export function extractLayers(layers: readonly Content[], folder: string): Promise<void> {
  return extractEntries(mergeLayers(layers), folder);
}

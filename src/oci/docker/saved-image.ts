import { createHash } from "node:crypto";
import { posix } from "node:path";
import * as v from "valibot";
import { bytesContent, type Chunks, type Content, OCTET_STREAM, verified } from "../../base/content.ts";
import type { Digest } from "../../base/digest.ts";
import { OcmError } from "../../base/errors.ts";
import { isGzip } from "../../base/gzip.ts";
import { parseJson } from "../../base/json.ts";
import { LIMITS } from "../../base/limits.ts";
import { parseWith } from "../../base/schema.ts";
import { tarMember } from "../../base/tar-member.ts";
import { readTar, type TarEntry } from "../../base/tar.ts";
import { blobsOf, childrenOf, createManifest, isIndexType, manifestFrom, MEDIA, parseManifest } from "../manifest.ts";
import type { MemoryStore } from "../memory.ts";
import type { Descriptor, Manifest } from "../store.ts";

/** A file of a saved image. Only JSON documents are kept in memory. */
interface SavedFile {
  content: Content & { digest: Digest; size: number };
  gzipped: boolean;
  bytes?: Buffer;
}

interface Saved {
  what: string;
  byName: Map<string, SavedFile>;
  byDigest: Map<Digest, SavedFile>;
  store: MemoryStore;
}

const classicSchema = v.looseTuple([v.object({ Config: v.string(), Layers: v.nullish(v.array(v.string()), []) })]);

async function readFile(entry: TarEntry, save: () => Chunks, what: string): Promise<SavedFile> {
  const hash = createHash("sha256");
  const kept: Uint8Array[] = [];
  let head = Buffer.alloc(0);
  const isDocument = (): boolean => entry.size <= LIMITS.manifestBytes && /^\s*[{[]/.test(head.toString("latin1"));
  for await (const chunk of entry.body) {
    if (head.length < 2) head = Buffer.concat([head, chunk.subarray(0, 16)]);
    hash.update(chunk);
    if (isDocument()) kept.push(chunk);
  }
  const bytes = isDocument() ? Buffer.concat(kept) : undefined;
  if (bytes) return { content: bytesContent(bytes), gzipped: false, bytes };
  const expected = { digest: `sha256:${hash.digest("hex")}` as const, size: entry.size };
  const member = tarMember(save, { name: entry.name, size: entry.size, mediaType: OCTET_STREAM }, what);
  return { content: { ...verified(member, expected, `${entry.name} in ${what}`), ...expected }, gzipped: isGzip(head) };
}

async function listFiles(save: () => Chunks, what: string): Promise<Map<string, SavedFile>> {
  const files = new Map<string, SavedFile>();
  const links = new Map<string, string>();
  for await (const entry of readTar(save(), what)) {
    const name = posix.normalize(entry.name);
    if (entry.type === "file") files.set(name, await readFile(entry, save, what));
    // A layer that an image has twice is saved once.
    else if (entry.type === "symlink") links.set(name, posix.join(posix.dirname(name), entry.linkName ?? ""));
    else if (entry.type === "link") links.set(name, posix.normalize(entry.linkName ?? ""));
  }
  for (const [name, target] of links) if (files.has(target)) files.set(name, files.get(target)!);
  return files;
}

/** The classic form has no manifest of the registry's kind, so one is made. Its layers stay as they are. */
async function classicImage({ what, byName, store }: Saved): Promise<Manifest> {
  const file = (name: string): SavedFile => {
    const found = byName.get(posix.normalize(name));
    if (!found) throw new OcmError("invalid", `${what} lacks the file ${name}`);
    return found;
  };
  const list = parseJson(file("manifest.json").bytes?.toString() ?? "", `manifest.json in ${what}`);
  const [{ Config, Layers }] = parseWith(classicSchema, list, `manifest.json in ${what}`);
  const hold = ({ content }: SavedFile, mediaType: string): Promise<Descriptor> =>
    store.hold({ ...content, mediaType });
  const layers = Layers.map(file).map((layer) => hold(layer, layer.gzipped ? MEDIA.layerGzip : MEDIA.layer));
  const config = await hold(file(Config), MEDIA.config);
  return createManifest({ schemaVersion: 2, mediaType: MEDIA.manifest, config, layers: await Promise.all(layers) });
}

/** The part of a graph that is there: a daemon may hold an index, but the images of only some of its platforms. */
async function presentPart(saved: Saved, descriptor: Descriptor, depth = 0): Promise<Manifest | undefined> {
  const bytes = saved.byDigest.get(descriptor.digest)?.bytes;
  if (!bytes || depth > LIMITS.manifestDepth) return undefined;
  const manifest = manifestFrom(bytes, descriptor.mediaType);
  const blobs = blobsOf(manifest).map(({ digest }) => saved.byDigest.get(digest));
  if (blobs.includes(undefined)) return undefined;
  for (const blob of blobs) await saved.store.hold(blob!.content);
  await saved.store.pushManifest(manifest);
  if (!isIndexType(manifest.descriptor.mediaType)) return manifest;
  const children = childrenOf(manifest);
  const parts = await Promise.all(children.map((child) => presentPart(saved, child, depth + 1)));
  if (parts.every((part, i) => part?.descriptor.digest === children[i]!.digest)) return manifest;
  // Attestations have the platform "unknown".
  const images = parts.flatMap((part, i) => (part && children[i]!.platform?.os !== "unknown" ? [{ part, i }] : []));
  if (images.length <= 1) return images[0]?.part;
  const manifests = images.map(({ part, i }) => ({ ...children[i], ...part.descriptor }));
  const smaller = createManifest({ schemaVersion: 2, mediaType: manifest.descriptor.mediaType, manifests });
  await saved.store.pushManifest(smaller);
  return smaller;
}

/**
 * Reads what `docker save` writes, in the classic or the OCI form, and puts the image into `store`. No layer is kept:
 * `save` is called again for each one that is read.
 */
export async function readSavedImage(save: () => Chunks, store: MemoryStore, what: string): Promise<Manifest> {
  const byName = await listFiles(save, what);
  const byDigest = new Map([...byName.values()].map((file) => [file.content.digest, file]));
  const saved = { what, byName, byDigest, store };
  const index = byName.get("index.json")?.bytes;
  const [top] = index ? parseManifest(manifestFrom(index)).manifests : [];
  const manifest = (top && (await presentPart(saved, top))) ?? (await classicImage(saved));
  await store.pushManifest(manifest);
  return manifest;
}

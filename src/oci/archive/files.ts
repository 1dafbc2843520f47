import { randomUUID } from "node:crypto";
import { type FileHandle, open, readdir, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type Bytes, bytesFrom, readRange } from "../../base/bytes.ts";
import { type Content, readAll } from "../../base/content.ts";
import { createLimiter } from "../../base/concurrency.ts";
import { OcmError } from "../../base/errors.ts";
import { fileBytes, handleBytes, ifAbsent, statIfPresent, writeAt } from "../../base/files.ts";
import { gunzipIfPacked, isGzip } from "../../base/gzip.ts";
import { LIMITS } from "../../base/limits.ts";
import { followLink } from "../../base/links.ts";
import { isSeekableGzip, openSeekableGzip } from "../../base/seekable-gzip.ts";
import { BLOCK, looksLikeTar } from "../../base/tar-header.ts";
import { indexTar } from "../../base/tar.ts";
import type { ArchiveFormat } from "../store.ts";
import { isSplit, openSplit } from "./split.ts";
import { FIRST_WRITE, WORK_FOLDER } from "./work.ts";

/** The files of a directory, tar or tgz, to be read in any order. Names use `/`. */
export interface ArchiveFiles {
  readonly path: string;
  readonly format: ArchiveFormat;
  /** The size of each part, if the archive is split. */
  readonly splitSize?: number;
  names(): Promise<string[]>;
  get(name: string): Promise<Bytes | undefined>;
  close(): Promise<void>;
}

export type ArchiveKind = "CommonTransportFormat" | "ComponentArchive" | "ArtifactSet";

export const TRANSPORT_INDEX = "artifact-index.json";

/** The files that make a folder or tar an archive. The first that is there decides its kind. */
export const INDEX_FILES: Record<string, ArchiveKind> = {
  [TRANSPORT_INDEX]: "CommonTransportFormat",
  "component-descriptor.yaml": "ComponentArchive",
  "index.json": "ArtifactSet",
  "artifact-descriptor.json": "ArtifactSet",
};

export function isIndexFile(name: string): boolean {
  return Object.hasOwn(INDEX_FILES, name);
}

export async function kindOf(files: ArchiveFiles): Promise<ArchiveKind | undefined> {
  for (const [name, kind] of Object.entries(INDEX_FILES)) if (await files.get(name)) return kind;
  return undefined;
}

/** A small file of the archive, such as its index. */
export async function readDocument(files: ArchiveFiles, name: string): Promise<Buffer | undefined> {
  const bytes = await files.get(name);
  return bytes && readAll(bytes.open(), LIMITS.documentBytes, `${name} in ${files.path}`);
}

/** Whether a folder has at most what a first commit puts there before the index. */
async function isUnfinished(folder: string): Promise<boolean> {
  return (await readdir(folder)).every((name) => [WORK_FOLDER, "blobs", "oci-layout"].includes(name));
}

/** Whether something would be lost if a new archive were put at `path`. */
export async function isOccupied(path: string): Promise<boolean> {
  const stats = await statIfPresent(path);
  if (!stats?.isDirectory()) return (stats?.size ?? 0) > 0 || isSplit(followLink(path));
  if (!(await isUnfinished(path))) return true;
  const wasInterrupted = (await statIfPresent(join(path, WORK_FOLDER, FIRST_WRITE))) !== undefined;
  return !wasInterrupted && (await namesBelow(path)).length > 0;
}

/** Opens what is at `path`. Gives nothing for an absent path, an empty file, or a folder that no write has finished. */
export async function openFiles(path: string): Promise<ArchiveFiles | undefined> {
  const stats = await statIfPresent(path);
  if (stats?.isDirectory()) return (await isUnfinished(path)) ? undefined : directoryFiles(path);
  const split = await openSplit(followLink(path), (bytes) => tarFiles(bytes, path));
  if (split) return split;
  if (!stats || stats.size === 0) return undefined;
  const handle = await open(path, "r");
  try {
    const files = await tarFiles(handleBytes(handle, (await handle.stat()).size, path), path);
    return { ...files, close: () => files.close().finally(() => handle.close()) };
  } catch (error) {
    await handle.close();
    throw error;
  }
}

/** Links are not followed, so nothing outside the folder is ever taken for a part of it. `blobs` itself may be one. */
async function namesBelow(folder: string, prefix = ""): Promise<string[]> {
  const names: string[][] = [];
  for (const entry of (await readdir(folder, { withFileTypes: true }).catch(ifAbsent)) ?? []) {
    const name = prefix + entry.name;
    if (name === WORK_FOLDER) continue;
    if (entry.isDirectory()) names.push(await namesBelow(join(folder, entry.name), `${name}/`));
    else if (name !== "blobs") names.push([name]);
  }
  return names.flat();
}

export function directoryFiles(path: string): ArchiveFiles {
  return {
    path,
    format: "directory",
    names: () => namesBelow(path),
    async get(name) {
      const file = join(path, ...name.split("/"));
      const stats = await statIfPresent(file);
      return stats?.isFile() ? fileBytes(file, stats.size) : undefined;
    },
    close: async () => {},
  };
}

/** The files of a tar or tgz. They are read in place, unless another tool compressed them. */
export async function tarFiles(source: Pick<Content, "open" | "size">, path: string): Promise<ArchiveFiles> {
  const head = await readRange(source, 0, BLOCK);
  const format = isGzip(head) ? "tgz" : "tar";
  if (format === "tar" && !looksLikeTar(head))
    throw new OcmError("invalid", `${path} is neither a tar nor a tgz archive`);
  const { size } = source;
  if (size === undefined || (format === "tgz" && !isSeekableGzip(head))) {
    const aside = await unpacking(() => unpackAside(source, path));
    const files = await filesInTar(aside.bytes, path, format).catch(async (error: unknown) => {
      await aside.close();
      throw error;
    });
    return { ...files, close: aside.close };
  }
  const stored = bytesFrom(size, (offset, length) => source.open(offset, length));
  return filesInTar(format === "tgz" ? await openSeekableGzip(stored, path) : stored, path, format);
}

async function filesInTar(tar: Bytes, path: string, format: ArchiveFormat): Promise<ArchiveFiles> {
  const entries = await indexTar(tar, path);
  const prefix = wrappingFolder([...entries.keys()]);
  return {
    path,
    format,
    names: async () =>
      [...entries.keys()].filter((name) => name.startsWith(prefix)).map((name) => name.slice(prefix.length)),
    get: async (name) => entries.get(prefix + name),
    close: async () => {},
  };
}

/** `tar cf ctf.tar ctf` puts a folder around the archive. */
function wrappingFolder(names: string[]): string {
  const folder = names[0]?.slice(0, names[0].indexOf("/") + 1) ?? "";
  return folder !== "blobs/" && names.every((name) => name.startsWith(folder)) ? folder : "";
}

/** A packed image is read like any graph, and nobody closes it. */
const closeWhenUnused = new FinalizationRegistry<FileHandle>((handle) => void handle.close().catch(() => {}));

/** Unpacking is bound by the processor, so more at once would only take more memory. */
const unpacking = createLimiter(3);

/** Ordinary gzip can be read only from its start, so it is unpacked once, into a temporary file that has no name. */
async function unpackAside(
  source: Pick<Content, "open">,
  what: string,
): Promise<{ bytes: Bytes; close: () => Promise<void> }> {
  const path = join(tmpdir(), `ocm-${randomUUID()}.tar`);
  const handle = await open(path, "wx+", 0o600);
  try {
    await rm(path);
    const { size } = await writeAt(handle, 0, gunzipIfPacked(source.open(), what), { lasting: false });
    const bytes = handleBytes(handle, size, what);
    closeWhenUnused.register(bytes, handle);
    return { bytes, close: () => handle.close() };
  } catch (error) {
    await handle.close();
    throw error;
  }
}

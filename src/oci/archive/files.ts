import { randomUUID } from "node:crypto";
import { type FileHandle, open, readdir, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, relative, sep } from "node:path";
import { type Bytes, bytesFrom, readRange } from "../../base/bytes.ts";
import { type Content, readAll } from "../../base/content.ts";
import { OcmError } from "../../base/errors.ts";
import { fileBytes, handleBytes, ifAbsent, statIfPresent, writeAt } from "../../base/files.ts";
import { gunzipIfPacked, isGzip } from "../../base/gzip.ts";
import { LIMITS } from "../../base/limits.ts";
import { isSeekableGzip, openSeekableGzip } from "../../base/seekable-gzip.ts";
import { BLOCK, looksLikeTar } from "../../base/tar-header.ts";
import { indexTar } from "../../base/tar.ts";
import type { ArchiveFormat } from "../store.ts";
import { openSplit } from "./split.ts";
import { WORK_FOLDER } from "./work.ts";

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

const INDEX_FILES: Record<string, ArchiveKind> = {
  "artifact-index.json": "CommonTransportFormat",
  "component-descriptor.yaml": "ComponentArchive",
  "index.json": "ArtifactSet",
  "artifact-descriptor.json": "ArtifactSet",
};

export async function kindOf(files: ArchiveFiles): Promise<ArchiveKind | undefined> {
  for (const [name, kind] of Object.entries(INDEX_FILES)) if (await files.get(name)) return kind;
  return undefined;
}

/** A small file of the archive, such as its index. */
export async function readDocument(files: ArchiveFiles, name: string): Promise<Buffer | undefined> {
  const bytes = await files.get(name);
  return bytes && readAll(bytes.open(), LIMITS.documentBytes, `${name} in ${files.path}`);
}

/** Opens what is at `path`. Gives nothing for an absent path, an empty file, or a folder that no write has finished. */
export async function openFiles(path: string): Promise<ArchiveFiles | undefined> {
  const stats = await statIfPresent(path);
  if (stats?.isDirectory()) {
    const unfinished = (await readdir(path)).every((name) => [WORK_FOLDER, "blobs", "oci-layout"].includes(name));
    return unfinished ? undefined : directoryFiles(path);
  }
  const split = await openSplit(path);
  if (split) return split.guard((bytes) => tarFiles(bytes, path));
  if (!stats || stats.size === 0) return undefined;
  const handle = await open(path, "r");
  try {
    const files = await tarFiles(handleBytes(handle, (await handle.stat()).size, path), path);
    return { ...files, close: () => handle.close() };
  } catch (error) {
    await handle.close();
    throw error;
  }
}

export function directoryFiles(path: string): ArchiveFiles {
  return {
    path,
    format: "directory",
    async names() {
      const entries = (await readdir(path, { recursive: true, withFileTypes: true }).catch(ifAbsent)) ?? [];
      return entries
        .filter((entry) => !entry.isDirectory())
        .map((entry) => relative(path, join(entry.parentPath, entry.name)).split(sep).join("/"))
        .filter((name) => !name.startsWith(`${WORK_FOLDER}/`));
    },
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
  const inPlace = size !== undefined && (format === "tar" || isSeekableGzip(head));
  const stored = inPlace
    ? bytesFrom(size, (offset, length) => source.open(offset, length))
    : await unpackAside(source, path);
  const entries = await indexTar(inPlace && format === "tgz" ? await openSeekableGzip(stored, path) : stored, path);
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

const closeWhenUnused = new FinalizationRegistry<FileHandle>((handle) => void handle.close().catch(() => {}));

/** Ordinary gzip can be read only from its start, so it is unpacked once, into a temporary file that has no name. */
async function unpackAside(source: Pick<Content, "open">, what: string): Promise<Bytes> {
  const path = join(tmpdir(), `ocm-${randomUUID()}.tar`);
  const handle = await open(path, "wx+", 0o600);
  try {
    await rm(path);
    const bytes = handleBytes(
      handle,
      await writeAt(handle, 0, gunzipIfPacked(source.open(), what), { lasting: false }),
      what,
    );
    closeWhenUnused.register(bytes, handle);
    return bytes;
  } catch (error) {
    await handle.close();
    throw error;
  }
}

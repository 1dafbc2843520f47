import { OcmError } from "../base/errors.ts";
import { statIfPresent } from "../base/files.ts";
import type { Log } from "../base/log.ts";
import { type ArchiveFiles, type ArchiveKind, kindOf, openFiles } from "../oci/archive/files.ts";
import { setIndex, transportIndex } from "../oci/archive/indexes.ts";
import { openArchiveStorage } from "../oci/archive/storage.ts";
import type { ArchiveFormat, RepositorySpec, Storage } from "../oci/store.ts";
import type { OpenOptions } from "./types.ts";

export type ArchiveSpec = Extract<RepositorySpec, { filePath: string }>;

export interface OpenArchive {
  /** With the type and format that the content shows. */
  spec: ArchiveSpec;
  files: ArchiveFiles;
  /** A component archive has none. */
  storage?: Storage;
}

function formatByEnding(path: string): ArchiveFormat | undefined {
  if (/\.(tgz|tar\.gz)$/i.test(path)) return "tgz";
  return /\.tar$/i.test(path) ? "tar" : undefined;
}

async function notAnArchive(path: string): Promise<OcmError> {
  if (!(await statIfPresent(path))) return new OcmError("not-found", `the archive ${path} does not exist`);
  return new OcmError(
    "not-found",
    `${path} is not an archive: it has no artifact-index.json, component-descriptor.yaml or index.json`,
  );
}

async function filesFor(
  spec: ArchiveSpec,
  options: OpenOptions,
  io: { signal: AbortSignal; log: Log },
): Promise<ArchiveFiles> {
  const path = spec.filePath;
  const given = spec.fileFormat ?? options.format;
  const format = given ?? formatByEnding(path) ?? (options.splitSize === undefined ? "directory" : "tar");
  if (format === "directory" && options.splitSize !== undefined)
    throw new OcmError("usage", "only a tar or tgz can be split, not a directory");
  if (options.write) {
    const { openWriter } = await import("../oci/archive/writer.ts");
    return openWriter(path, { ...options, ...io, format, formatIsGiven: given !== undefined });
  }
  return (
    (await openFiles(path)) ?? {
      path,
      format,
      names: async () => [],
      get: async () => undefined,
      close: async () => {},
    }
  );
}

/** Opens an archive of any kind. What exists is recognised by its content; only a new one follows `spec` and `options`. */
export async function openArchive(
  spec: ArchiveSpec,
  options: OpenOptions,
  io: { signal: AbortSignal; log: Log },
): Promise<OpenArchive> {
  const files = await filesFor(spec, options, io);
  try {
    const found = await kindOf(files);
    if (!found && (!options.create || (await files.names()).length > 0)) {
      await files.close();
      throw await notAnArchive(spec.filePath);
    }
    const type: ArchiveKind =
      found ?? (spec.type === "CommonTransportFormat" ? (options.type ?? spec.type) : spec.type);
    const index = { CommonTransportFormat: transportIndex, ArtifactSet: setIndex, ComponentArchive: undefined }[type];
    const storage =
      index && (await openArchiveStorage(files, index, { nested: options.nested, isNew: !found && options.write }));
    return { spec: { type, filePath: spec.filePath, fileFormat: files.format }, files, storage };
  } catch (error) {
    await files.close();
    throw error;
  }
}

// How the pieces of a tar reach its file: as they are, or each as members of a seekable gzip.
import { type Bytes, concat, readRange } from "../../base/bytes.ts";
import type { Chunks } from "../../base/content.ts";
import type { Filter } from "../../base/filters.ts";
import { isCompressed } from "../../base/gzip.ts";
import { deflatedMembers, storedMember, storedSize } from "../../base/seekable-gzip.ts";
import { paddingFor, TAR_END } from "../../base/tar-header.ts";
import { entryChunks, headerFor } from "../../base/tar.ts";

/** The date that the Go tools give their entries: 2022-01-01. */
export const ARCHIVE_TIME = 1640995200;
/** Up to this size, an entry is not worth gzip members of its own. */
const TINY_ENTRY = 4096;

export interface Encoding {
  gzip: boolean;
  /** The length in the file of `size` bytes that are `stored`. */
  span(size: number): number;
  /** Uncompressed, so that the length is known beforehand. */
  stored(chunks: Chunks, size: number): Chunks;
  /** The same as `stored`, for a writer to do. */
  storing(size: number): Filter[];
  /** As small as it gets. */
  compact(chunks: Chunks): Chunks;
}

export const PLAIN: Encoding = {
  gzip: false,
  span: (size) => size,
  stored: (chunks) => chunks,
  storing: () => [],
  compact: (chunks) => chunks,
};

export const GZIP: Encoding = {
  gzip: true,
  span: (size) => (size === 0 ? 0 : storedSize(size)),
  stored: (chunks, size) => (size === 0 ? chunks : storedMember(chunks, size)),
  storing: (size) => (size === 0 ? [] : [{ kind: "stored", size }]),
  compact: deflatedMembers,
};

export const fileHeader = (name: string, size: number): Buffer => headerFor({ name, size, mtime: ARCHIVE_TIME });
export const blobsFolder = (): Buffer => headerFor({ name: "blobs/", type: "directory", mtime: ARCHIVE_TIME });
export const plainEntry = (name: string, bytes: Bytes): Chunks =>
  entryChunks({ name, size: bytes.size, mtime: ARCHIVE_TIME, body: bytes.open() });

/** Like `concat`, for more parts than a call takes arguments. */
async function* joined(parts: (Chunks | Uint8Array)[]): Chunks {
  for (const part of parts) yield* concat(part);
}

/** `start`, the entries, and the end of the tar. Runs of compressible entries share their deflate blocks. */
export async function* entriesAndEnd(
  encoding: Encoding,
  start: Uint8Array,
  entries: Iterable<[string, Bytes]>,
): Chunks {
  let run: (Chunks | Uint8Array)[] = [start];
  for (const [name, bytes] of entries) {
    if (encoding.gzip && bytes.size > TINY_ENTRY && isCompressed(await readRange(bytes, 0, 4))) {
      yield* encoding.compact(joined([...run, fileHeader(name, bytes.size)]));
      yield* encoding.stored(bytes.open(), bytes.size);
      run = [paddingFor(bytes.size)];
    } else run.push(plainEntry(name, bytes));
  }
  yield* encoding.compact(joined([...run, TAR_END]));
}

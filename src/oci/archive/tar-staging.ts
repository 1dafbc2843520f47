// Blobs are written straight to their final place in the new file, several at once where their sizes are known. Room
// for the index is left at the front. If that plan fails, or the archive is small, it is written once more, tightly.
import { type FileHandle, open } from "node:fs/promises";
import { join } from "node:path";
import { type Bytes, bufferBytes, concat, readRange } from "../../base/bytes.ts";
import { createLimiter, lazy } from "../../base/concurrency.ts";
import { type Chunks, readAll } from "../../base/content.ts";
import { statIfPresent, writeAt } from "../../base/files.ts";
import { isCompressed, peek } from "../../base/gzip.ts";
import { deflatedMembers, storedMember, storedSize } from "../../base/seekable-gzip.ts";
import { BLOCK, filler, paddingFor, TAR_END } from "../../base/tar-header.ts";
import { entryChunks, headerFor } from "../../base/tar.ts";
import { partPath, publishSplit } from "./split.ts";
import type { Contents, Incoming, Staging } from "./staging.ts";
import { replaceFile } from "./swap.ts";
import type { Work } from "./work.ts";

/** The date that the Go tools give their entries: 2022-01-01. */
export const ARCHIVE_TIME = 1640995200;
const INDEX_ROOM = 256 * 1024;
const SMALL_ARCHIVE = 8 * 1024 * 1024;
/** Below this size, a place that can be reserved is worth more than compression. */
const SMALL_BLOB = 64 * 1024;

export interface TarStagingOptions {
  gzip: boolean;
  splitSize?: number;
  /** The size of the index so far. */
  indexSize: number;
  /** Reads a staged blob. */
  read(name: string): Promise<Bytes>;
}

const fileHeader = (name: string, size: number): Buffer => headerFor({ name, size, mtime: ARCHIVE_TIME });
const blobsFolder = (): Buffer => headerFor({ name: "blobs/", type: "directory", mtime: ARCHIVE_TIME });
const plainEntry = (name: string, bytes: Bytes): Chunks =>
  entryChunks({ name, size: bytes.size, mtime: ARCHIVE_TIME, body: bytes.open() });

/** How pieces of the tar reach the file. */
function encoding(gzip: boolean): {
  span: (size: number) => number;
  stored: (chunks: Chunks, size: number) => Chunks;
  compact: (chunks: Chunks) => Chunks;
} {
  if (!gzip) return { span: (size) => size, stored: (chunks) => chunks, compact: (chunks) => chunks };
  return {
    span: (size) => (size === 0 ? 0 : storedSize(size)),
    stored: (chunks, size) => (size === 0 ? chunks : storedMember(chunks, size)),
    compact: deflatedMembers,
  };
}

export function tarStaging(work: Work, options: TarStagingOptions): Staging {
  const { gzip } = options;
  const { span, stored, compact } = encoding(gzip);
  const fixed = (data: Uint8Array): Chunks => stored(concat(data), data.length);
  const headRoom = Math.ceil(options.indexSize / BLOCK) * BLOCK + INDEX_ROOM;
  const handles: Promise<FileHandle>[] = [];
  const create = (file: string): Promise<FileHandle> => {
    const opening = open(join(work.folder, file), "wx+");
    handles.push(opening);
    return opening;
  };
  const file = work.newFile();
  const handle = lazy(() => create(file));
  const spans = new Map<string, number>();
  let end = span(headRoom);
  /** Held to reserve a place, and for the whole write of a blob whose length in the file is unknown. */
  const atEnd = createLimiter(1);

  async function writeEntry(start: number, incoming: Incoming, data: Chunks): Promise<number> {
    const offset = start + span(fileHeader(incoming.provisionalName, 0).length);
    const onWritten = incoming.begin({ file, offset, gzip });
    const dataEnd = offset + (await writeAt(await handle(), offset, data, { onWritten }));
    const { name, size } = incoming.finish();
    await writeAt(await handle(), start, fixed(fileHeader(name, size)));
    const entryEnd = dataEnd + (await writeAt(await handle(), dataEnd, fixed(paddingFor(size))));
    spans.set(name, entryEnd - start);
    return entryEnd;
  }

  async function stage(incoming: Incoming): Promise<void> {
    const { size } = incoming;
    const peeked = gzip && size !== undefined && size > SMALL_BLOB ? await peek(incoming.chunks, 4) : undefined;
    const chunks = peeked?.chunks ?? incoming.chunks;
    if (size === undefined || (peeked && !isCompressed(peeked.head))) {
      return atEnd(async () => void (end = await writeEntry(end, incoming, compact(chunks))));
    }
    const length = span(fileHeader(incoming.provisionalName, 0).length) + span(size) + span(paddingFor(size).length);
    const start = await atEnd(async () => {
      end += length;
      return end - length;
    });
    await writeEntry(start, incoming, stored(chunks, size));
  }

  /** Entries one after the other, then the end of the tar. Runs of compressible ones share their deflate blocks. */
  async function* entriesAndEnd(start: Uint8Array, entries: Iterable<[string, Bytes]>): Chunks {
    let run: (Chunks | Uint8Array)[] = [start];
    const joined = async function* (parts: typeof run): Chunks {
      for (const part of parts) yield* concat(part);
    };
    for (const [name, bytes] of entries) {
      if (gzip && bytes.size > 4096 && isCompressed(await readRange(bytes, 0, 4))) {
        yield* compact(joined([...run, fileHeader(name, bytes.size)]));
        yield* stored(bytes.open(), bytes.size);
        run = [paddingFor(bytes.size)];
      } else run.push(plainEntry(name, bytes));
    }
    yield* compact(joined([...run, TAR_END]));
  }

  async function complete(contents: Contents): Promise<{ file: string; handle: FileHandle; size: number }> {
    const { head, staged } = contents;
    const kept: [string, Bytes][] = [];
    for (const name of contents.kept) kept.push([name, await contents.readKept(name)]);
    const index = await readAll(
      concat(...head.map(([name, data]) => plainEntry(name, bufferBytes(data)))),
      Infinity,
      "the index",
    );
    const stagedSpan = staged.reduce((sum, name) => sum + spans.get(name)!, 0);
    const spare = headRoom - index.length - BLOCK;
    const hasNoGaps = span(headRoom) + stagedSpan === end;
    if (stagedSpan > SMALL_ARCHIVE && hasNoGaps && spare >= 2 * BLOCK && spare <= 2 * INDEX_ROOM) {
      await writeAt(await handle(), 0, fixed(Buffer.concat([index, filler(spare), blobsFolder()])));
      const size = end + (await writeAt(await handle(), end, entriesAndEnd(new Uint8Array(0), kept)));
      // A write at the end that failed may have left bytes there.
      await (await handle()).truncate(size);
      return { file, handle: await handle(), size };
    }
    const entries = [...kept];
    for (const name of staged) entries.push([name, await options.read(name)]);
    entries.sort(([a], [b]) => (a < b ? -1 : 1));
    const tight = work.newFile();
    const output = await create(tight);
    return {
      file: tight,
      handle: output,
      size: await writeAt(output, 0, entriesAndEnd(Buffer.concat([index, blobsFolder()]), entries)),
    };
  }

  return {
    stage,
    async publish(path, contents) {
      const result = await complete(contents);
      const earlier = (await statIfPresent(path)) ?? (await statIfPresent(partPath(path, 0)));
      const mode = earlier?.isFile() ? earlier.mode & 0o777 : undefined;
      const { splitSize } = options;
      if (splitSize !== undefined) return publishSplit(result.handle, result.size, path, { splitSize, mode });
      if (mode !== undefined) await result.handle.chmod(mode);
      await result.handle.sync();
      await replaceFile(join(work.folder, result.file), path, work.folder);
    },
    async close() {
      for (const opened of await Promise.allSettled(handles))
        if (opened.status === "fulfilled") await opened.value.close();
    },
  };
}

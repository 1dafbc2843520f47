// Blobs are written straight to their final place in the new file, several at once where their sizes are known. Room
// for the index is left at the front. If that plan fails, or the archive is small, it is written once more, tightly.
import { type FileHandle, open } from "node:fs/promises";
import { join } from "node:path";
import { type Bytes, bufferBytes, concat } from "../../base/bytes.ts";
import { cached, createLimiter, type Limiter } from "../../base/concurrency.ts";
import { type Chunks, readAll } from "../../base/content.ts";
import { statIfPresent, writeAt } from "../../base/files.ts";
import { isCompressed, peek } from "../../base/gzip.ts";
import { BLOCK, filler, paddingFor } from "../../base/tar-header.ts";
import { partPath, publishSplit } from "./split.ts";
import type { Contents, Incoming, Staging } from "./staging.ts";
import { replaceFile } from "./swap.ts";
import { blobsFolder, type Encoding, entriesAndEnd, fileHeader, GZIP, PLAIN, plainEntry } from "./tar-encoding.ts";
import type { Work } from "./work.ts";

const INDEX_ROOM = 256 * 1024;
const SMALL_ARCHIVE = 8 * 1024 * 1024;
/** Below this size, a place that can be reserved is worth more than compression. */
const SMALL_BLOB = 64 * 1024;

interface TarStagingOptions {
  gzip: boolean;
  splitSize?: number;
  /** The size of the index so far. */
  indexSize: number;
  /** Reads a staged blob. */
  read(name: string): Promise<Bytes>;
}

/** The file that blobs are staged in. */
interface StagedTar {
  work: Work;
  encoding: Encoding;
  file: string;
  /** Creates a file of the work folder on first use. */
  handleOf(file: string): Promise<FileHandle>;
  /** The bytes of the tar that are left free at its front. */
  headRoom: number;
  /** The length of each complete entry in the file. */
  spans: Map<string, number>;
  /** Where the next entry goes. */
  end: number;
  /** Held to reserve a place, and for the whole write of a blob whose length in the file is unknown. */
  atEnd: Limiter;
}

/** A whole archive in the work folder. */
type Finished = { file: string; size: number };

const encoded = ({ encoding }: StagedTar, data: Uint8Array): Chunks => encoding.stored(concat(data), data.length);
const headerSpan = ({ encoding }: StagedTar, incoming: Incoming): number =>
  encoding.span(fileHeader(incoming.provisionalName, 0).length);

/** The header follows the data, since name and size may be unknown until then. Gives the entry's end. */
async function writeEntry(tar: StagedTar, start: number, incoming: Incoming): Promise<number> {
  const offset = start + headerSpan(tar, incoming);
  const onWritten = incoming.begin({ file: tar.file, offset, gzip: tar.encoding.gzip });
  const handle = await tar.handleOf(tar.file);
  const data = await writeAt(handle, offset, incoming.chunks, { filters: incoming.filters, onWritten });
  const dataEnd = offset + data.size;
  const { name, size } = incoming.finish(data.digest);
  await writeAt(handle, start, encoded(tar, fileHeader(name, size)));
  const entryEnd = dataEnd + (await writeAt(handle, dataEnd, encoded(tar, paddingFor(size)))).size;
  tar.spans.set(name, entryEnd - start);
  return entryEnd;
}

async function stage(tar: StagedTar, incoming: Incoming): Promise<void> {
  const { encoding } = tar;
  const { size, filters } = incoming;
  const mayShrink = encoding.gzip && (size ?? 0) > SMALL_BLOB && filters.length === 0;
  const peeked = mayShrink ? await peek(incoming.chunks, 4) : undefined;
  const chunks = peeked?.chunks ?? incoming.chunks;
  if (size === undefined || (peeked && !isCompressed(peeked.head))) {
    return tar.atEnd(async () => {
      tar.end = await writeEntry(tar, tar.end, { ...incoming, chunks: encoding.compact(chunks) });
    });
  }
  const length = headerSpan(tar, incoming) + encoding.span(size) + encoding.span(paddingFor(size).length);
  const start = await tar.atEnd(async () => {
    tar.end += length;
    return tar.end - length;
  });
  await writeEntry(tar, start, { ...incoming, chunks, filters: [...filters, ...encoding.storing(size)] });
}

/** The room that stays free between the index and the entry `blobs/`. */
const spareRoom = (tar: StagedTar, index: Buffer): number => tar.headRoom - index.length - BLOCK;

/** Whether the staged file is large, has no gaps from failed or unwanted blobs, and about the right room for the index. */
function canFinishInPlace(tar: StagedTar, index: Buffer, staged: readonly string[]): boolean {
  const stagedSpan = staged.reduce((sum, name) => sum + tar.spans.get(name)!, 0);
  const hasNoGaps = tar.encoding.span(tar.headRoom) + stagedSpan === tar.end;
  const spare = spareRoom(tar, index);
  return stagedSpan > SMALL_ARCHIVE && hasNoGaps && spare >= 2 * BLOCK && spare <= 2 * INDEX_ROOM;
}

async function finishInPlace(tar: StagedTar, index: Buffer, kept: [string, Bytes][]): Promise<Finished> {
  const handle = await tar.handleOf(tar.file);
  await writeAt(handle, 0, encoded(tar, Buffer.concat([index, filler(spareRoom(tar, index)), blobsFolder()])));
  const size = tar.end + (await writeAt(handle, tar.end, entriesAndEnd(tar.encoding, new Uint8Array(0), kept))).size;
  // A write at the end that failed may have left bytes there.
  await handle.truncate(size);
  return { file: tar.file, size };
}

async function finish(tar: StagedTar, contents: Contents, options: TarStagingOptions): Promise<Finished> {
  const head = contents.head.map(([name, data]) => plainEntry(name, bufferBytes(data)));
  const index = await readAll(concat(...head), Infinity, "the index");
  const entries: [string, Bytes][] = [];
  for (const name of contents.kept) entries.push([name, await contents.readKept(name)]);
  if (canFinishInPlace(tar, index, contents.staged)) return finishInPlace(tar, index, entries);

  for (const name of contents.staged) entries.push([name, await options.read(name)]);
  entries.sort(([a], [b]) => (a < b ? -1 : 1));
  const file = tar.work.newFile();
  const chunks = entriesAndEnd(tar.encoding, Buffer.concat([index, blobsFolder()]), entries);
  return { file, size: (await writeAt(await tar.handleOf(file), 0, chunks)).size };
}

async function publish(tar: StagedTar, { file, size }: Finished, path: string, splitSize?: number): Promise<void> {
  const handle = await tar.handleOf(file);
  const earlier = (await statIfPresent(path)) ?? (await statIfPresent(partPath(path, 0)));
  const mode = earlier?.isFile() ? earlier.mode & 0o777 : undefined;
  if (splitSize !== undefined) return publishSplit(handle, size, path, { splitSize, mode });
  if (mode !== undefined) await handle.chmod(mode);
  await handle.sync();
  await replaceFile(join(tar.work.folder, file), path, tar.work.folder);
}

export function tarStaging(work: Work, options: TarStagingOptions): Staging {
  const encoding = options.gzip ? GZIP : PLAIN;
  const headRoom = Math.ceil(options.indexSize / BLOCK) * BLOCK + INDEX_ROOM;
  const handles = new Map<string, Promise<FileHandle>>();
  const tar: StagedTar = {
    work,
    encoding,
    file: work.newFile(),
    handleOf: (file) => cached(handles, file, () => open(join(work.folder, file), "wx+")),
    headRoom,
    spans: new Map(),
    end: encoding.span(headRoom),
    atEnd: createLimiter(1),
  };
  return {
    stage: (incoming) => stage(tar, incoming),
    publish: async (path, contents) => publish(tar, await finish(tar, contents, options), path, options.splitSize),
    async close() {
      for (const opened of await Promise.allSettled(handles.values()))
        if (opened.status === "fulfilled") await opened.value.close();
    },
  };
}

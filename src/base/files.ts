import { closeSync, createReadStream, openSync, read, readSync, type Stats } from "node:fs";
import { type FileHandle, mkdir, open, realpath, rename, rm, stat } from "node:fs/promises";
import { basename, dirname } from "node:path";
import { passOn } from "./buffers.ts";
import { type Bytes, bytesFrom, concat, contentFrom } from "./bytes.ts";
import { type Chunks, type Content, OCTET_STREAM, streamContent } from "./content.ts";
import type { Digest } from "./digest.ts";
import { OcmError, systemCode } from "./errors.ts";
import type { Filter } from "./filters.ts";
import { partialPath } from "./partial.ts";
import { openSink } from "./sink.ts";

const READ_SIZE = 1024 * 1024;
/** Below this size, a trip through the thread pool costs more than the read. */
const DIRECT_READ_SIZE = 64 * 1024;
const WRITE_SIZE = 384 * 1024;
const WRITES_AHEAD = 1;
const WRITE_DELAY_MS = 50;
/** Syncing along the way lets the disk work while we do, and keeps the last sync short. */
const SYNC_EVERY = 8 * 1024 * 1024;

/** Gives nothing where a file is absent; any other failure stands. */
export function ifAbsent(error: unknown): undefined {
  if (systemCode(error) === "ENOENT" || systemCode(error) === "ENOTDIR") return undefined;
  throw error;
}

export function statIfPresent(path: string): Promise<Stats | undefined> {
  return stat(path).catch(ifAbsent);
}

async function readAt(fd: number, position: number, length: number): Promise<Buffer> {
  const buffer = Buffer.allocUnsafe(length);
  if (length <= DIRECT_READ_SIZE) return buffer.subarray(0, readSync(fd, buffer, 0, length, position));
  return new Promise((resolve, reject) =>
    read(fd, buffer, 0, length, position, (error, count) =>
      error ? reject(error) : resolve(count === length ? passOn(buffer) : buffer.subarray(0, count)),
    ),
  );
}

/** Reads a range, always one chunk ahead of the consumer. */
async function* readRangeOf(fd: number, position: number, length: number, path: string): Chunks {
  const end = position + length;
  const start = (): Promise<Buffer> | undefined => {
    const reading = position < end ? readAt(fd, position, Math.min(READ_SIZE, end - position)) : undefined;
    reading?.catch(() => {});
    return reading;
  };
  let next = start();
  try {
    while (next) {
      const chunk = await next;
      if (chunk.length === 0) throw new OcmError("integrity", `${path} became shorter while it was read`);
      position += chunk.length;
      next = start();
      yield chunk;
    }
  } finally {
    await next?.catch(() => {});
  }
}

/** The bytes of an open file. They stay the same when another file takes its name. */
export function handleBytes(handle: FileHandle, size: number, path: string): Bytes {
  return bytesFrom(size, (offset, length) => readRangeOf(handle.fd, offset, length, path));
}

/** The bytes of a file that is opened for each read. */
export function fileBytes(path: string, size: number): Bytes {
  return bytesFrom(size, async function* (offset, length) {
    const fd = openSync(path, "r");
    try {
      yield* readRangeOf(fd, offset, length, path);
    } finally {
      closeSync(fd);
    }
  });
}

/** Content from a file. A pipe or device has no size, and can be read only once. */
export async function fileContent(path: string, mediaType = OCTET_STREAM): Promise<Content> {
  const stats = await stat(path);
  if (stats.isDirectory()) throw new OcmError("invalid", `${path} is a folder, not a file`);
  if (!stats.isFile()) return streamContent(mediaType, () => createReadStream(path));
  return contentFrom(fileBytes(path, stats.size), mediaType);
}

export interface WriteOptions {
  /** What is done to the stream before it is written. */
  filters?: readonly Filter[];
  /** Is told how many bytes the file has got so far. */
  onWritten?: (total: number) => void;
  /** False for a file that need not outlive the process. */
  lasting?: boolean;
}

/** The number of bytes that a file has got, and what a digest filter has found. */
export type Written = { size: number; digest?: Digest };

/** Writes a stream at a position, in large batches, while the next batch is gathered. */
export async function writeAt(
  handle: FileHandle,
  position: number,
  chunks: Chunks,
  { filters = [], onWritten, lasting = true }: WriteOptions = {},
): Promise<Written> {
  const sink = await openSink(handle, position, filters);
  let batch: Uint8Array[] = [];
  let [gathered, size, synced] = [0, 0, 0];
  const writes: Promise<void>[] = [];
  let syncing = Promise.resolve();
  const note = (total: number): void => {
    if (total === size) return;
    size = total;
    onWritten?.(size);
    if (!lasting || size - synced < SYNC_EVERY) return;
    synced = size;
    syncing = syncing.then(() => handle.datasync());
    syncing.catch(() => {});
  };
  const flush = (): void => {
    const writing = sink.write(batch).then(note);
    writing.catch(() => {});
    writes.push(writing);
    [batch, gathered] = [[], 0];
  };
  // What a slow source has delivered reaches the file soon, where a later run can find it.
  const timer = setInterval(() => gathered > 0 && flush(), WRITE_DELAY_MS);
  let digest: Digest | undefined;
  try {
    for await (const chunk of chunks) {
      batch.push(chunk);
      if ((gathered += chunk.length) >= WRITE_SIZE) flush();
      while (writes.length > WRITES_AHEAD) await writes.shift();
    }
  } finally {
    clearInterval(timer);
    flush();
    await Promise.allSettled(writes);
    await syncing.catch(() => {});
    digest = await sink.close();
  }
  await Promise.all([...writes, syncing]);
  return { size, digest };
}

/** Makes the renames in a folder last. Windows and some network file systems cannot, and need not. */
export async function syncFolder(path: string): Promise<void> {
  const handle = await open(path, "r").catch(() => undefined);
  try {
    await handle?.sync();
  } catch (error) {
    if (systemCode(error) === "EIO" || systemCode(error) === "ENOSPC") throw error;
  } finally {
    await handle?.close();
  }
}

/** Writes and syncs a file that nobody else looks at yet. */
export async function writeNewFile(
  path: string,
  chunks: Chunks,
  options: WriteOptions & { mode?: number } = {},
): Promise<Written> {
  const handle = await open(path, "wx", options.mode);
  try {
    const written = await writeAt(handle, 0, chunks, options);
    if (options.mode !== undefined) await handle.chmod(options.mode);
    await handle.sync();
    return written;
  } finally {
    await handle.close();
  }
}

/** Replaces a file in one step, once all of `data` has arrived. Folders are created; an existing file keeps its mode. */
export async function writeFileAtomic(
  path: string,
  data: Chunks | Uint8Array | string,
  options: { mode?: number } = {},
): Promise<void> {
  const chunks = concat(typeof data === "string" ? Buffer.from(data) : data);
  const existing = await statIfPresent(path);
  if (existing?.isDirectory()) throw new OcmError("conflict", `cannot write the file ${path}: it is a folder`);
  if (existing && !existing.isFile()) return writeToDevice(path, chunks);
  const target = existing ? await realpath(path) : path;
  await mkdir(dirname(target), { recursive: true });
  const partial = await partialPath(dirname(target), basename(target));
  try {
    await writeNewFile(partial, chunks, { mode: options.mode ?? (existing && existing.mode & 0o777) });
    await rename(partial, target);
  } catch (error) {
    await rm(partial, { force: true });
    throw error;
  }
  await syncFolder(dirname(target));
}

/** A rename would put a file in the place of `/dev/null` or a pipe. */
async function writeToDevice(path: string, chunks: Chunks): Promise<void> {
  const handle = await open(path, "w");
  try {
    for await (const chunk of chunks) await handle.writeFile(chunk);
  } finally {
    await handle.close();
  }
}

import { pipeline, Readable } from "node:stream";
import { promisify } from "node:util";
import zlib from "node:zlib";
import { release } from "./buffers.ts";
import { concat, inBlocks } from "./bytes.ts";
import type { Chunks } from "./content.ts";
import { messageOf, OcmError } from "./errors.ts";
import { LIMITS } from "./limits.ts";

export const DEFLATE_BLOCK = 1024 * 1024;
const BLOCKS_AT_ONCE = 3;
const HEADER = Uint8Array.of(0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff);
const FINAL_EMPTY_BLOCK = Uint8Array.of(3, 0);
const COMPRESSED_MAGIC = ["1f8b", "28b52ffd", "fd377a58", "425a68", "504b0304"]; // gzip, zstd, xz, bzip2, zip

export function isGzip(head: Uint8Array): boolean {
  return head[0] === 0x1f && head[1] === 0x8b;
}

export function isCompressed(head: Uint8Array): boolean {
  const start = Buffer.from(head.subarray(0, 4)).toString("hex");
  return COMPRESSED_MAGIC.some((magic) => start.startsWith(magic));
}

export function gzipTrailer(crc: number, size: number): Buffer {
  const trailer = Buffer.alloc(8);
  trailer.writeUInt32LE(crc, 0);
  trailer.writeUInt32LE(size % 2 ** 32, 4);
  return trailer;
}

/** Deflate is slow, and slowest where it gains nothing. Samples from across the block tell. */
function worthDeflating(block: Buffer): boolean {
  if (block.length < 65536) return true;
  const step = Math.floor(block.length / 8);
  const sample = Buffer.concat(Array.from({ length: 8 }, (_, i) => block.subarray(i * step, i * step + 1024)));
  return zlib.deflateRawSync(sample, { level: 1 }).length < sample.length * 0.95;
}

/** Deflates blocks independently, several at once on the thread pool. `finished` makes each a whole deflate stream. */
export async function* deflateBlocks(
  chunks: Chunks,
  finished: boolean,
): AsyncIterable<{ plain: Buffer; packed: Buffer }> {
  const finishFlush = finished ? zlib.constants.Z_FINISH : zlib.constants.Z_SYNC_FLUSH;
  const running: Promise<{ plain: Buffer; packed: Buffer }>[] = [];
  for await (const plain of inBlocks(chunks, DEFLATE_BLOCK)) {
    const options = { finishFlush, level: worthDeflating(plain) ? 6 : 0, chunkSize: (plain.length >> 1) + 1024 };
    running.push(promisify(zlib.deflateRaw)(plain, options).then((packed) => ({ plain, packed })));
    if (running.length === BLOCKS_AT_ONCE) yield await running.shift()!;
  }
  for (const block of running) yield await block;
}

/** One ordinary gzip member. Equal input gives equal output, however it is cut into chunks. */
export async function* gzipChunks(chunks: Chunks): Chunks {
  let [crc, size] = [0, 0];
  yield HEADER;
  for await (const { plain, packed } of deflateBlocks(chunks, false)) {
    crc = zlib.crc32(plain, crc);
    size += plain.length;
    release(plain);
    yield packed;
  }
  yield Buffer.concat([FINAL_EMPTY_BLOCK, gzipTrailer(crc, size)]);
}

export function damagedGzip(what: string, reason: string): OcmError {
  return new OcmError("invalid", `${what} is not valid gzip data: ${reason}`);
}

/** Fails once unpacking has produced far more than real data does. */
export function checkUnpackedSize(unpacked: number, packed: number, what: string): void {
  if (unpacked <= LIMITS.unpackedFreeBytes || unpacked <= packed * LIMITS.unpackRatio) return;
  throw new OcmError("limit", `${what} unpacks to more than ${LIMITS.unpackRatio} times its size`, {
    details: { try: "unpack it with gzip, if you trust it" },
  });
}

export async function* gunzipChunks(chunks: Chunks, what: string): Chunks {
  const gunzip = zlib.createGunzip({ chunkSize: 256 * 1024 });
  const source = Readable.from(chunks, { objectMode: false });
  // zlib ends at trailing padding. The source is still read to its end, where it checks its digest.
  const fed = new Promise<Error | null>((resolve) => pipeline(source, gunzip, resolve));
  let size = 0;
  try {
    for await (const chunk of gunzip.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
      checkUnpackedSize((size += chunk.length), gunzip.bytesWritten, what);
      yield chunk;
    }
    const failure = await fed;
    if (failure) throw failure;
  } catch (error) {
    const fromZlib = error instanceof Error && "code" in error && String(error.code).startsWith("Z_");
    throw fromZlib ? damagedGzip(what, messageOf(error)) : error;
  } finally {
    gunzip.destroy();
  }
}

/** The first `count` bytes of a stream, or all if it is shorter, and the whole stream again. */
export async function peek(chunks: Chunks, count: number): Promise<{ head: Buffer; chunks: Chunks }> {
  const source = chunks[Symbol.asyncIterator]();
  const seen: Uint8Array[] = [];
  let size = 0;
  while (size < count) {
    const next = await source.next();
    if (next.done) break;
    seen.push(next.value);
    size += next.value.length;
  }
  async function* whole(): Chunks {
    try {
      yield* concat(...seen.splice(0), { [Symbol.asyncIterator]: () => source });
    } finally {
      await source.return?.();
    }
  }
  return { head: Buffer.concat(seen, Math.min(size, count)), chunks: whole() };
}

export async function* gunzipIfPacked(chunks: Chunks, what: string): Chunks {
  const peeked = await peek(chunks, 2);
  yield* isGzip(peeked.head) ? gunzipChunks(peeked.chunks, what) : peeked.chunks;
}

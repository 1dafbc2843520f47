import { passOn, release } from "./buffers.ts";
import { type Chunks, type Content, readAll } from "./content.ts";

/** Bytes of a known size that are cheap to read in any order: a file, or a part of one. */
export interface Bytes {
  readonly size: number;
  open(offset?: number, length?: number): Chunks;
}

/** Makes `Bytes` from a reader that is only ever asked for a range within `size`, never an empty one. */
export function bytesFrom(size: number, read: (offset: number, length: number) => Chunks): Bytes {
  return {
    size,
    open(offset = 0, length = Infinity) {
      const count = Math.min(length, size - offset);
      return count > 0 ? read(offset, count) : concat();
    },
  };
}

/** A part of `bytes`, cut off where they end. */
export function sliceBytes(bytes: Bytes, start: number, size = Infinity): Bytes {
  return bytesFrom(Math.max(0, Math.min(size, bytes.size - start)), (offset, length) =>
    bytes.open(start + offset, length),
  );
}

/** Several pieces as one. */
export function joinBytes(pieces: readonly Bytes[]): Bytes {
  if (pieces.length === 1) return pieces[0]!;
  let size = 0;
  const starts = pieces.map((piece) => (size += piece.size) - piece.size);
  return bytesFrom(size, async function* (offset, length) {
    let first = 0;
    for (let last = pieces.length - 1; first < last;) {
      const middle = Math.ceil((first + last) / 2);
      if (starts[middle]! <= offset) first = middle;
      else last = middle - 1;
    }
    for (let i = first; i < pieces.length && starts[i]! < offset + length; i++) {
      const from = Math.max(0, offset - starts[i]!);
      yield* pieces[i]!.open(from, offset + length - starts[i]! - from);
    }
  });
}

export function bufferBytes(buffer: Uint8Array): Bytes {
  return bytesFrom(buffer.length, async function* (offset, length) {
    yield buffer.subarray(offset, offset + length);
  });
}

export function contentFrom(bytes: Bytes, mediaType: string): Content & Bytes {
  return { mediaType, size: bytes.size, open: (offset, length) => bytes.open(offset, length) };
}

/** Up to `length` bytes from `offset`, in memory. */
export function readRange(bytes: Pick<Bytes, "open">, offset: number, length: number): Promise<Buffer> {
  return readAll(bytes.open(offset, length), length, "a range");
}

/** The same stream in pieces of exactly `size` bytes, and a rest. */
export async function* inBlocks(chunks: Chunks, size: number): AsyncIterable<Buffer> {
  let block = Buffer.allocUnsafe(size);
  let filled = 0;
  for await (const whole of chunks) {
    let chunk = whole;
    while (chunk.length > 0) {
      const count = Math.min(chunk.length, size - filled);
      block.set(chunk.subarray(0, count), filled);
      chunk = chunk.subarray(count);
      filled += count;
      if (filled < size) continue;
      yield passOn(block);
      [block, filled] = [Buffer.allocUnsafe(size), 0];
    }
    release(whole);
  }
  if (filled > 0) yield block.subarray(0, filled);
}

/** Several streams or buffers as one stream. */
export async function* concat(...parts: (Chunks | Uint8Array)[]): Chunks {
  for (const part of parts) {
    if (!(part instanceof Uint8Array)) yield* part;
    else if (part.length > 0) yield part;
  }
}

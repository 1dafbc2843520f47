import { createHash } from "node:crypto";
import { release } from "./buffers.ts";
import { algorithmOf, type Digest, type DigestAlgorithm, digestOf } from "./digest.ts";
import { OcmError } from "./errors.ts";
import { formatBytes } from "./text.ts";

/** A stream of bytes. A chunk belongs to the reader, who may keep it, but not change it. One who hands it on
 * must not use it afterwards, since the last reader may `release` it. */
export type Chunks = AsyncIterable<Uint8Array>;

/** Bytes that can be read again from any offset, so a broken request can be repeated without a temporary file. */
export interface Content {
  readonly mediaType: string;
  /** If it is set, `open()` checks the bytes against it. A part cannot be checked. */
  readonly digest?: Digest;
  readonly size?: number;
  /** Nothing is read until the result is iterated. */
  open(offset?: number, length?: number): Chunks;
}

export const OCTET_STREAM = "application/octet-stream";

/** Content from bytes or text in memory. */
export function bytesContent(
  data: Uint8Array | string,
  mediaType = OCTET_STREAM,
): Content & { digest: Digest; size: number } {
  const bytes = typeof data === "string" ? Buffer.from(data) : data;
  return {
    mediaType,
    digest: digestOf(bytes),
    size: bytes.length,
    async *open(offset = 0, length = Infinity) {
      if (offset < bytes.length && length > 0) yield bytes.subarray(offset, offset + length);
    },
  };
}

/** Content from a function that produces the same stream each time. Reading from an offset passes over the start. */
export function streamContent(mediaType: string, produce: () => Chunks, size?: number): Content {
  const stream: Chunks = { [Symbol.asyncIterator]: () => produce()[Symbol.asyncIterator]() };
  return {
    mediaType,
    size,
    open: (offset, length) => (offset || length !== undefined ? sliceChunks(stream, offset, length) : stream),
  };
}

export async function* sliceChunks(chunks: Chunks, offset = 0, length = Infinity): Chunks {
  if (length <= 0) return;
  let position = 0;
  for await (const chunk of chunks) {
    const part = chunk.subarray(Math.max(0, offset - position), offset + length - position);
    if (part.length > 0) yield part;
    position += chunk.length;
    if (position >= offset + length) return;
  }
}

/** The same stream, which fails unless it has `size` bytes. It never gives more. */
export async function* sized(chunks: Chunks, size: number): Chunks {
  let count = 0;
  for await (const chunk of chunks) {
    if ((count += chunk.length) > size) break;
    yield chunk;
  }
  if (count !== size) throw new OcmError("integrity", `content that should have ${size} bytes has another size`);
}

/**
 * Checks a stream while it passes. The last chunk is held back until the check has succeeded, so a receiver that
 * counts bytes never gets the whole of wrong content.
 */
export async function* verifyChunks(chunks: Chunks, expected: { digest: Digest; size?: number }, what: string): Chunks {
  const algorithm = algorithmOf(expected.digest);
  const hash = createHash(algorithm);
  const damaged = (found: string, wanted: string): OcmError =>
    new OcmError("integrity", `${what} is damaged: it has ${found}, but should have ${wanted}`);
  let size = 0;
  let held: Uint8Array | undefined;
  for await (const chunk of chunks) {
    if (chunk.length === 0) continue;
    size += chunk.length;
    if (size > (expected.size ?? Infinity))
      throw damaged("more bytes", `the size ${expected.size} (${expected.digest})`);
    hash.update(chunk);
    if (held) yield held;
    held = expected.size === undefined || size === expected.size ? chunk : undefined;
    if (!held) yield chunk;
  }
  if (size !== (expected.size ?? size)) throw damaged(`the size ${size}`, `${expected.size} (${expected.digest})`);
  const found = `${algorithm}:${hash.digest("hex")}`;
  if (found !== expected.digest) throw damaged(`the digest ${found}`, expected.digest);
  if (held) yield held;
}

/** The same content with a digest that whole reads are checked against. `what` names it in the error. */
export function verified(content: Content, expected: { digest: Digest; size?: number }, what: string): Content {
  if (content.digest === expected.digest && content.size === (expected.size ?? content.size)) return content;
  const size = expected.size ?? content.size;
  return {
    mediaType: content.mediaType,
    digest: expected.digest,
    size,
    open: (offset = 0, length) =>
      offset === 0 && length === undefined
        ? verifyChunks(content.open(), { digest: expected.digest, size }, what)
        : content.open(offset, length),
  };
}

/** Reads a stream that is known to be small into memory. */
export async function readAll(chunks: Chunks, limit: number, what: string): Promise<Buffer> {
  const parts: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of chunks) {
    size += chunk.length;
    if (size > limit) throw new OcmError("limit", `${what} is larger than the limit of ${formatBytes(limit)}`);
    parts.push(chunk);
  }
  return Buffer.concat(parts, size);
}

/** Reads every byte of `content`, and gives its digest and size. */
export async function measure(
  content: Content,
  algorithm: DigestAlgorithm = "sha256",
): Promise<{ digest: Digest; size: number }> {
  const meter = createMeter(content, algorithm);
  for await (const chunk of content.open()) {
    meter.add(chunk);
    release(chunk);
  }
  return meter.result();
}

export interface Meter {
  add(chunk: Uint8Array): void;
  /** The same stream, adding each chunk as it passes. */
  watch(chunks: Chunks): Chunks;
  result(): { digest: Digest; size: number };
}

/** Finds digest and size during one whole read. Content that has a digest checks itself, so it is not hashed twice. */
export function createMeter(content: Content, algorithm: DigestAlgorithm = "sha256"): Meter {
  const known = content.digest !== undefined && algorithmOf(content.digest) === algorithm ? content.digest : undefined;
  const hash = known ? undefined : createHash(algorithm);
  let size = 0;
  const add = (chunk: Uint8Array): void => {
    size += chunk.length;
    hash?.update(chunk);
  };
  return {
    add,
    async *watch(chunks) {
      for await (const chunk of chunks) {
        add(chunk);
        yield chunk;
      }
    },
    result: () => ({ digest: known ?? `${algorithm}:${hash!.digest("hex")}`, size }),
  };
}

/** The same content, telling `onBytes` of each chunk that is read. */
export function observed(content: Content, onBytes: (count: number) => void): Content {
  return {
    ...content,
    async *open(offset, length) {
      for await (const chunk of content.open(offset, length)) {
        onBytes(chunk.length);
        yield chunk;
      }
    },
  };
}

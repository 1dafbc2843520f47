// Gzip that can be read in any order, and that every gzip reader accepts. Each member says in an extra header field
// how long it is, packed and unpacked. A member is either small and deflated, or of any size and made of stored
// blocks of one length, so that a position in it is a matter of arithmetic.
import zlib from "node:zlib";
import { passOn, release } from "./buffers.ts";
import { type Bytes, bytesFrom, joinBytes, readRange, sliceBytes } from "./bytes.ts";

import { type Chunks, sized } from "./content.ts";
import { messageOf } from "./errors.ts";
import { damagedGzip, DEFLATE_BLOCK, deflateBlocks, gzipTrailer } from "./gzip.ts";

// Magic, deflate, FEXTRA, no time, unknown system; 20 extra bytes, which are the field "OC" with 16 bytes.
const MARK = Buffer.from("1f8b08040000000000ff14004f431000", "hex");
const HEADER_SIZE = MARK.length + 16;
const TRAILER_SIZE = 8;
const STORED_BLOCK = 65535;
const BLOCK_HEADER = 5;

function memberHeader(packedSize: number, plainSize: number): Buffer {
  const header = Buffer.concat([MARK], HEADER_SIZE);
  header.writeBigUInt64LE(BigInt(packedSize), MARK.length);
  header.writeBigUInt64LE(BigInt(plainSize), MARK.length + 8);
  return header;
}

function blockHeader(left: number): Buffer {
  const header = Buffer.allocUnsafe(BLOCK_HEADER);
  const length = Math.min(left, STORED_BLOCK);
  header[0] = left === length ? 1 : 0;
  header.writeUInt16LE(length, 1);
  header.writeUInt16LE(length ^ 0xffff, 3);
  return header;
}

const FULL_BLOCK_HEADER = blockHeader(Infinity);

/** The length of `storedMember` for this many bytes. */
export function storedSize(size: number): number {
  return HEADER_SIZE + Math.max(1, Math.ceil(size / STORED_BLOCK)) * BLOCK_HEADER + size + TRAILER_SIZE;
}

/** Makes a member of `size` bytes, which it is given bit by bit: it puts headers between them, and ends with the last. */
export function storedFramer(size: number): (parts: Uint8Array[]) => Uint8Array[] {
  let start = [memberHeader(storedSize(size), size), ...(size === 0 ? [blockHeader(0), gzipTrailer(0, 0)] : [])];
  let [done, crc] = [0, 0];
  return (parts) => {
    const framed: Uint8Array[] = start;
    start = [];
    for (const part of parts) {
      if (part.length === 0) continue;
      for (let at = 0; at < part.length;) {
        const [within, left] = [(done + at) % STORED_BLOCK, size - done - at];
        if (within === 0) framed.push(left > STORED_BLOCK ? FULL_BLOCK_HEADER : blockHeader(left));
        framed.push(part.subarray(at, (at += STORED_BLOCK - within)));
      }
      crc = zlib.crc32(part, crc);
      if ((done += part.length) === size) framed.push(gzipTrailer(crc, size));
    }
    return framed;
  };
}

/** Wraps exactly `size` bytes as one member, without compressing them. */
export async function* storedMember(chunks: Chunks, size: number): Chunks {
  const frame = storedFramer(size);
  yield Buffer.concat(frame([]));
  for await (const chunk of sized(chunks, size)) {
    // One copy costs less than passing on so many pieces.
    const output = passOn(Buffer.concat(frame([chunk])));
    release(chunk);
    yield output;
  }
}

/** Compresses a stream as small members. */
export async function* deflatedMembers(chunks: Chunks): Chunks {
  for await (const { plain, packed } of deflateBlocks(chunks, true)) {
    yield memberHeader(HEADER_SIZE + packed.length + TRAILER_SIZE, plain.length);
    yield packed;
    yield gzipTrailer(zlib.crc32(plain), plain.length);
    release(plain);
  }
}

/** The data of a stored member, as far as `member` reaches. */
function storedData(member: Bytes, plainSize: number): Bytes {
  const stride = STORED_BLOCK + BLOCK_HEADER;
  const blocks = sliceBytes(member, HEADER_SIZE);
  const present = Math.floor(blocks.size / stride) * STORED_BLOCK + Math.max(0, (blocks.size % stride) - BLOCK_HEADER);
  const positionOf = (offset: number): number => offset + (Math.floor(offset / STORED_BLOCK) + 1) * BLOCK_HEADER;
  return bytesFrom(Math.min(plainSize, present), async function* (offset, length) {
    let position = positionOf(offset);
    for await (const chunk of blocks.open(position, positionOf(offset + length - 1) + 1 - position)) {
      const parts: Uint8Array[] = [];
      for (let at = 0; at < chunk.length;) {
        const within = (position + at) % stride;
        const end = at + (within < BLOCK_HEADER ? BLOCK_HEADER : stride) - within;
        if (within >= BLOCK_HEADER) parts.push(chunk.subarray(at, end));
        at = end;
      }
      position += chunk.length;
      const output = passOn(Buffer.concat(parts));
      release(chunk);
      yield output;
    }
  });
}

/** Gives the data of small members, and remembers the last, since neighbouring reads tend to meet it again. */
function smallMemberReader(what: string): (member: Bytes, plainSize: number) => Bytes {
  let last: { member: Bytes; data: Buffer } | undefined;
  const inflate = (packed: Buffer, plainSize: number): Buffer => {
    try {
      const data = zlib.gunzipSync(packed, { maxOutputLength: plainSize, chunkSize: plainSize + 64 });
      if (data.length === plainSize) return data;
    } catch (error) {
      throw damagedGzip(what, messageOf(error));
    }
    throw damagedGzip(what, "a member has a wrong size");
  };
  return (member, plainSize) =>
    bytesFrom(plainSize, async function* (offset, length) {
      const data = last?.member === member ? last.data : inflate(await readRange(member, 0, member.size), plainSize);
      last = { member, data };
      yield data.subarray(offset, offset + length);
    });
}

export function isSeekableGzip(head: Buffer): boolean {
  return head.length >= HEADER_SIZE && head.subarray(0, MARK.length).equals(MARK);
}

/** The unpacked form of seekable gzip. With `partial`, `packed` may end anywhere, and what is there is given. */
export async function openSeekableGzip(packed: Bytes, what: string, { partial = false } = {}): Promise<Bytes> {
  const readSmall = smallMemberReader(what);
  const pieces: Bytes[] = [];
  for (let position = 0; position < packed.size;) {
    const header = await readRange(packed, position, HEADER_SIZE + BLOCK_HEADER);
    const [size = 0, plainSize = 0] = isSeekableGzip(header)
      ? [0, 8].map((offset) => Number(header.readBigUInt64LE(MARK.length + offset)))
      : [];
    const member = sliceBytes(packed, position, size);
    const whole = member.size === size;
    const stored = size === storedSize(plainSize) && header.subarray(HEADER_SIZE).equals(blockHeader(plainSize));
    const small = size > HEADER_SIZE && size <= 2 * DEFLATE_BLOCK && plainSize <= DEFLATE_BLOCK;
    if (whole && small) pieces.push(readSmall(member, plainSize));
    else if (stored && (whole || partial)) pieces.push(storedData(member, plainSize));
    else if (partial) break;
    // A tape or a copying tool may have filled the last record with zeros.
    else if (header.every((byte) => byte === 0) && packed.size - position < DEFLATE_BLOCK) break;
    else
      throw damagedGzip(
        what,
        whole && header.length > HEADER_SIZE ? `it is damaged at byte ${position}` : "it is cut off",
      );
    position += size;
  }
  return joinBytes(pieces);
}

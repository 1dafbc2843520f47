import { OcmError } from "./errors.ts";

export const BLOCK = 512;
export const TAR_END = new Uint8Array(2 * BLOCK);
/** PAX records and GNU long names are read into memory. */
const MAX_EXTENSION = 1024 * 1024;

export interface TarHeader {
  name: string;
  type: "file" | "directory" | "symlink" | "link";
  mode: number;
  /** In seconds. */
  mtime?: number;
  linkName?: string;
  size: number;
}

const FLAGS = { file: "0", link: "1", symlink: "2", directory: "5" } as const;
const TYPES: Record<string, TarHeader["type"]> = {
  0: "file",
  "": "file",
  7: "file",
  1: "link",
  2: "symlink",
  5: "directory",
};

export function paddingFor(size: number): Uint8Array {
  return TAR_END.subarray(0, (BLOCK - (size % BLOCK)) % BLOCK);
}

function checksumOf(block: Buffer): number {
  let sum = 0;
  for (let i = 0; i < BLOCK; i++) sum += i >= 148 && i < 156 ? 0x20 : block[i]!;
  return sum;
}

function headerBlock(header: TarHeader, flag: string): Buffer {
  const block = Buffer.alloc(BLOCK);
  const octal = (value: number, offset: number, width: number): number =>
    block.write(value.toString(8).padStart(width - 1, "0"), offset);
  block.write(header.name, 0, 100);
  octal(header.mode & 0o7777, 100, 8);
  octal(0, 108, 8);
  octal(0, 116, 8);
  // From 8 GiB on the size is binary. Unlike a PAX record, that keeps the header's length independent of the size.
  if (header.size < 8 ** 11) octal(header.size, 124, 12);
  else block.fill(0x80, 124, 125).writeBigUInt64BE(BigInt(header.size), 128);
  octal(Math.max(0, Math.floor(header.mtime ?? 0)), 136, 12);
  block.write(flag, 156);
  block.write(header.linkName ?? "", 157, 100);
  block.write("ustar\u000000", 257);
  block.write(`${checksumOf(block).toString(8).padStart(6, "0")}\0 `, 148);
  return block;
}

function paxRecord(key: string, value = ""): string {
  if (value.length <= 100 && /^[ -~]*$/.test(value)) return "";
  const rest = Buffer.byteLength(` ${key}=${value}\n`);
  return `${rest + String(rest + String(rest).length).length} ${key}=${value}\n`;
}

/** The blocks in front of an entry's data. No owner is written. */
export function encodeHeader(header: TarHeader): Buffer {
  const block = headerBlock(header, FLAGS[header.type]);
  const pax = Buffer.from(paxRecord("linkpath", header.linkName) + paxRecord("path", header.name));
  if (pax.length === 0) return block;
  const paxHeader = headerBlock({ name: "PaxHeader", type: "file", mode: 0o644, size: pax.length }, "x");
  return Buffer.concat([paxHeader, pax, paddingFor(pax.length), block]);
}

/** Fills `span` bytes, whole blocks and at least two, in front of an entry with a comment that readers pass over. */
export function filler(span: number): Buffer {
  const size = span - BLOCK;
  const record = `${`${size} comment=`.padEnd(size - 1)}\n`;
  return Buffer.concat([headerBlock({ name: "PaxHeader", type: "file", mode: 0o644, size }, "x"), Buffer.from(record)]);
}

function textAt(block: Buffer, offset = 0, width = block.length): string {
  const end = block.indexOf(0, offset);
  return block.toString("utf8", offset, end < 0 ? offset + width : Math.min(end, offset + width));
}

function numberAt(block: Buffer, offset: number, width: number): number {
  if (block[offset] === 0x80)
    return block.subarray(offset + 1, offset + width).reduce((sum, byte) => sum * 256 + byte, 0);
  const digits = textAt(block, offset, width).trim();
  return /^[0-7]*$/.test(digits) ? Number.parseInt(digits || "0", 8) : NaN;
}

export function looksLikeTar(head: Buffer): boolean {
  return head.length >= BLOCK && numberAt(head, 148, 8) === checksumOf(head);
}

export function damagedTar(what: string, reason: string): OcmError {
  return new OcmError("invalid", `${what} is not a valid tar archive: ${reason}`);
}

function readPax(data: Buffer, into: Map<string, string>, what: string): void {
  for (let at = 0; at < data.length && data[at] !== 0;) {
    const space = data.indexOf(" ", at);
    const end = at + Number(data.toString("latin1", at, space));
    const equals = data.indexOf("=", space);
    if (!(space > at && equals > space && end > equals && end <= data.length && Number.isInteger(end))) {
      throw damagedTar(what, "a PAX record is malformed");
    }
    into.set(data.toString("utf8", space + 1, equals), data.toString("utf8", equals + 1, end - 1));
    at = end;
  }
}

/** What both ways of reading a tar provide. `take` gives fewer bytes only at the end. */
export interface TarCursor {
  take(count: number): Promise<Buffer>;
}

/** The next entry's header, with PAX and GNU extensions applied. Devices and pipes are passed over. */
export async function nextHeader(cursor: TarCursor, what: string): Promise<TarHeader | undefined> {
  const extended = new Map<string, string>();
  for (;;) {
    const block = await cursor.take(BLOCK);
    if (block.every((byte) => byte === 0)) return undefined;
    if (block.length < BLOCK) throw damagedTar(what, "it is cut off");
    if (!looksLikeTar(block)) throw damagedTar(what, "a header has a wrong checksum");
    const flag = textAt(block, 156, 1);
    const type = TYPES[flag];
    const size = type && extended.has("size") ? Number(extended.get("size")) : numberAt(block, 124, 12);
    if (!Number.isSafeInteger(size) || size < 0) throw damagedTar(what, "an entry has no valid size");
    if (flag === "S" || extended.has("GNU.sparse.major") || extended.has("GNU.sparse.size")) {
      throw new OcmError("unsupported", `${what} has sparse entries`, {
        details: { try: "pack it again without --sparse" },
      });
    }
    if (type) return entryHeader(block, type, size, extended);
    if (size > MAX_EXTENSION) throw damagedTar(what, `an entry of type ${JSON.stringify(flag)} is too large`);
    const data = (await cursor.take(size + paddingFor(size).length)).subarray(0, size);
    if (data.length < size) throw damagedTar(what, "it is cut off");
    if (flag === "x") readPax(data, extended, what);
    else if (flag === "L" || flag === "K") extended.set(flag === "L" ? "path" : "linkpath", textAt(data));
    else if (flag !== "g") extended.clear();
  }
}

function entryHeader(block: Buffer, type: TarHeader["type"], size: number, extended: Map<string, string>): TarHeader {
  const prefix = block.toString("latin1", 257, 263) === "ustar\0" ? textAt(block, 345, 155) : "";
  const name = extended.get("path") ?? (prefix && `${prefix}/`) + textAt(block, 0, 100);
  return {
    name,
    type: type === "file" && size === 0 && name.endsWith("/") ? "directory" : type,
    mode: (numberAt(block, 100, 8) || 0) & 0o7777,
    mtime: Number(extended.get("mtime") ?? numberAt(block, 136, 12)) || 0,
    linkName: extended.get("linkpath") ?? (textAt(block, 157, 100) || undefined),
    size: type === "file" ? size : 0,
  };
}

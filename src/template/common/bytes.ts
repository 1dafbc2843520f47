import { isUtf8 } from "node:buffer";
import { createHash } from "node:crypto";
import { fail } from "./errors.ts";

// Go's strings are bytes. Those that are no UTF-8 travel as lone surrogates, so that decoding and encoding loses nothing.
const RAW_BYTES = /([\udc80-\udcff]+)/u;

export function textOf(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  return bytes.toString("latin1").replace(/[\x80-\xff]/g, (char) => String.fromCharCode(0xdc00 + char.charCodeAt(0)));
}

export function bytesOf(text: string): Buffer {
  // Latin-1 keeps the low byte of each character.
  return Buffer.concat(text.split(RAW_BYTES).map((part, index) => Buffer.from(part, index % 2 ? "latin1" : "utf8")));
}

export function byteLength(text: string): number {
  return RAW_BYTES.test(text) ? bytesOf(text).length : Buffer.byteLength(text);
}

/** A part of a text, by positions in bytes. */
export function sliceBytes(text: string, start: number, end?: number): string {
  return textOf(bytesOf(text).subarray(start, end));
}

/** Text as it leaves a template: bytes that are no UTF-8 become U+FFFD. */
export function wellFormed(text: string): string {
  return RAW_BYTES.test(text) ? bytesOf(text).toString() : text;
}

/** Strict base64, in which only line ends may be added. Gives undefined for other text. */
export function parseBase64(text: string): Buffer | undefined {
  const joined = text.replace(/[\r\n]/g, "");
  return joined.length % 4 === 0 && /^[A-Za-z0-9+/]*={0,2}$/.test(joined) ? Buffer.from(joined, "base64") : undefined;
}

export function requireBase64(text: string): Buffer {
  return parseBase64(text) ?? fail("the text is not valid base64");
}

export function hexDigest(algorithm: string, text: string): string {
  return createHash(algorithm).update(bytesOf(text)).digest("hex");
}

export function uint32(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value >>> 0);
  return bytes;
}

export const lengthPrefixed = (bytes: Buffer): Buffer => Buffer.concat([uint32(bytes.length), bytes]);

export function base64Lines(bytes: Buffer, width: number): string {
  const text = bytes.toString("base64");
  return width > 0 && width < text.length ? text.replace(new RegExp(`.{${width}}(?!$)`, "g"), "$&\n") : text;
}

import { OcmError } from "../base/errors.ts";
import { decodeText } from "../base/text.ts";
import type { KeyData } from "./types.ts";

export interface PemBlock {
  type: string;
  headers: Map<string, string>;
  bytes: Buffer;
}

export function keyText(data: KeyData, what: string): string {
  return typeof data === "string" ? data : decodeText(data, what);
}

/** Whether bytes that may also be a raw key are a PEM file, in any encoding. */
export function looksLikePem(data: KeyData): boolean {
  return Buffer.from(data).toString("latin1").replaceAll("\0", "").includes("-----BEGIN ");
}

function blockFrom(type: string, lines: string[], what: string): PemBlock {
  const headers = new Map<string, string>();
  let base64 = "";
  for (const line of lines) {
    const colon = line.indexOf(":");
    if (colon < 0) base64 += line;
    else headers.set(line.slice(0, colon).trim(), line.slice(colon + 1).trim());
  }
  if (!/^[A-Za-z0-9+/]*={0,2}$/.test(base64)) throw new OcmError("invalid", `${what}: the block ${type} is not base64`);
  return { type, headers, bytes: Buffer.from(base64, "base64") };
}

/** All blocks of a PEM file. Text between them, line ends and indentation do not count. */
export function parsePem(data: KeyData, what: string): PemBlock[] {
  const blocks: PemBlock[] = [];
  let open: { type: string; lines: string[] } | undefined;
  for (const line of keyText(data, what)
    .split(/[\r\n]+/)
    .map((text) => text.trim())) {
    if (!open) {
      const type = /^-----BEGIN ([A-Z0-9 ]+)-----$/.exec(line)?.[1];
      if (type) open = { type, lines: [] };
    } else if (line === `-----END ${open.type}-----`) {
      blocks.push(blockFrom(open.type, open.lines, what));
      open = undefined;
    } else open.lines.push(line);
  }
  if (open) throw new OcmError("invalid", `${what} is cut off: the block ${open.type} has no end`);
  return blocks;
}

export function formatPem(type: string, bytes: Uint8Array, headers: Record<string, string> = {}): string {
  const head = Object.entries(headers).map(([key, value]) => `${key}: ${value}`);
  const body =
    Buffer.from(bytes)
      .toString("base64")
      .match(/.{1,64}/g) ?? [];
  return [
    `-----BEGIN ${type}-----`,
    ...head,
    ...(head.length > 0 ? [""] : []),
    ...body,
    `-----END ${type}-----\n`,
  ].join("\n");
}

/** The DER bytes of the certificates among some blocks, in their order. */
export function certificatesIn(blocks: PemBlock[]): Buffer[] {
  return blocks.filter((block) => block.type === "CERTIFICATE").map((block) => block.bytes);
}

export function formatCertificates(certificates: Uint8Array[]): string {
  return certificates.map((der) => formatPem("CERTIFICATE", der)).join("");
}

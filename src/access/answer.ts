import { createHash } from "node:crypto";
import { join } from "node:path";
import { bytesContent, type Chunks, type Content, OCTET_STREAM, readAll, streamContent } from "../base/content.ts";
import { OcmError } from "../base/errors.ts";
import { fileContent, writeNewFile } from "../base/files.ts";
import { peek } from "../base/gzip.ts";
import type { HttpResponse } from "../http/types.ts";
import type { Client } from "../repository/types.ts";
import { mediaTypeByName, withoutParameters } from "./media-types.ts";
import { scratchFolder } from "./scratch.ts";
import { showUrl } from "./url.ts";

/** An answer up to this size is kept, so that it is asked for only once. */
const KEPT_BYTES = 256 * 1024;

function lengthOf({ headers }: HttpResponse): number | undefined {
  return /^\d+$/.test(headers["content-length"] ?? "") ? Number(headers["content-length"]) : undefined;
}

function typeOf({ headers }: HttpResponse, url: URL, given?: string): string {
  return given || withoutParameters(headers["content-type"] ?? "") || mediaTypeByName(url.pathname) || OCTET_STREAM;
}

async function smallBody(response: HttpResponse): Promise<Buffer | undefined> {
  if ((lengthOf(response) ?? 0) > KEPT_BYTES) return response.discard().then(() => undefined);
  const parts: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of response.body) {
    if ((size += chunk.length) > KEPT_BYTES) return undefined;
    parts.push(chunk);
  }
  return Buffer.concat(parts);
}

/**
 * The body of a request as content. It is sent once now, to fail early and to learn size and type, and again for
 * each read of a large body: an answer that waited for its reader would block a connection to the host.
 */
export async function answerContent(
  send: (expectedSize?: number) => Promise<HttpResponse>,
  url: URL,
  mediaType?: string,
): Promise<Content> {
  const first = await send();
  const type = typeOf(first, url, mediaType);
  const size = lengthOf(first);
  const small = await smallBody(first);
  if (small) return bytesContent(small, type);
  async function* read(): Chunks {
    const response = await send(size);
    if (size === undefined || size === (lengthOf(response) ?? size)) return yield* response.body;
    await response.discard();
    throw new OcmError("integrity", `${showUrl(url)} changed while it was read`);
  }
  return streamContent(type, read, size);
}

/** The answer to a request that must not be repeated, such as a POST. A large one waits in a temporary file. */
export async function keptAnswer(
  client: Client,
  response: HttpResponse,
  url: URL,
  mediaType?: string,
): Promise<Content> {
  const type = typeOf(response, url, mediaType);
  const { head, chunks } = await peek(response.body, KEPT_BYTES + 1);
  if (head.length <= KEPT_BYTES) return bytesContent(await readAll(chunks, KEPT_BYTES, showUrl(url)), type);
  const path = join(await scratchFolder(client, "ocm-answer"), "body");
  await writeNewFile(path, chunks);
  return fileContent(path, type);
}

/** The same content, checked while it is read against a checksum that its repository publishes. */
export function withChecksum(content: Content, algorithm: string, expected: string, url: URL): Content {
  async function* read(): Chunks {
    const hash = createHash(algorithm);
    let held: Uint8Array | undefined;
    for await (const chunk of content.open()) {
      hash.update(chunk);
      if (held) yield held;
      held = chunk;
    }
    const found = hash.digest("hex");
    if (found !== expected.toLowerCase())
      throw new OcmError(
        "integrity",
        `${showUrl(url)} has the ${algorithm} checksum ${found}, but should have ${expected}`,
      );
    if (held) yield held;
  }
  return streamContent(content.mediaType, read, content.size);
}

import { type Bytes, concat, readRange, sliceBytes } from "./bytes.ts";
import { type Chunks, readAll } from "./content.ts";
import { OcmError } from "./errors.ts";
import { LIMITS } from "./limits.ts";
import { damagedTar, encodeHeader, nextHeader, paddingFor, TAR_END, type TarHeader } from "./tar-header.ts";

export interface TarEntry extends TarHeader {
  body: Chunks;
}

/** An entry to write. By default it is an empty file with mode 0644 and time 0. */
export type NewTarEntry = Partial<TarEntry> & { name: string };

export function fileEntry(name: string, data: Uint8Array | string, mode = 0o644): TarEntry {
  const bytes = typeof data === "string" ? Buffer.from(data) : data;
  return { name, type: "file", mode, size: bytes.length, body: concat(bytes) };
}

export function headerFor({ type = "file", size = 0, ...entry }: NewTarEntry): Buffer {
  return encodeHeader({ ...entry, type, size, mode: entry.mode ?? (type === "file" ? 0o644 : 0o755) });
}

/** One entry's header, data and padding. */
export async function* entryChunks(entry: NewTarEntry): Chunks {
  yield headerFor(entry);
  const changed = (): OcmError => new OcmError("integrity", `${entry.name} changed its size while it was read`);
  let left = entry.size ?? 0;
  for await (const chunk of entry.body ?? []) {
    if ((left -= chunk.length) < 0) throw changed();
    yield chunk;
  }
  if (left > 0) throw changed();
  yield* concat(paddingFor(entry.size ?? 0));
}

export async function* writeTar(entries: Iterable<NewTarEntry> | AsyncIterable<NewTarEntry>): Chunks {
  for await (const entry of entries) yield* entryChunks(entry);
  yield TAR_END;
}

function checkCount(count: number, what: string): void {
  if (count > LIMITS.tarEntries) throw new OcmError("limit", `${what} has more than ${LIMITS.tarEntries} entries`);
}

/** The entries of a stream, with names as stored. A body can be read until the next entry is asked for. */
export async function* readTar(chunks: Chunks, what: string): AsyncIterable<TarEntry> {
  const source = chunks[Symbol.asyncIterator]();
  let rest: Uint8Array = new Uint8Array(0);
  let position = 0;
  async function* readUntil(end: number, exact: boolean): Chunks {
    while (position < end) {
      if (rest.length === 0) {
        const next = await source.next();
        if (next.done && exact) throw damagedTar(what, "it is cut off");
        if (next.done) return;
        rest = next.value;
      }
      const part = rest.subarray(0, end - position);
      rest = rest.subarray(part.length);
      position += part.length;
      yield part;
    }
  }
  const cursor = { take: (count: number) => readAll(readUntil(position + count, false), count, what) };
  try {
    let count = 0;
    for (let header; (header = await nextHeader(cursor, what));) {
      checkCount(++count, what);
      const end = position + header.size;
      yield { ...header, body: readUntil(end, true) };
      for await (const _ of readUntil(end, true));
      await cursor.take(paddingFor(header.size).length);
    }
    // The source checks its digest at its very end.
    for await (const _ of readUntil(Infinity, false));
  } finally {
    await source.return?.();
  }
}

const plainName = (name: string): string => name.replace(/^(\.?\/)+/, "");

/**
 * The files of a tar by name, found by reading only the headers. Leading `./` and the `._` files of macOS are dropped.
 * With `partial`, the tar may end anywhere, and so may its last file.
 */
export async function indexTar(bytes: Bytes, what: string, { partial = false } = {}): Promise<Map<string, Bytes>> {
  const files = new Map<string, Bytes>();
  let position = 0;
  const cursor = { take: (count: number) => readRange(bytes, (position += count) - count, count) };
  for (let count = 1; ; count++) {
    const header = await nextHeader(cursor, what).catch((error: unknown) => {
      if (!partial) throw error;
    });
    if (!header) return files;
    checkCount(count, what);
    if (position + header.size > bytes.size && !partial) throw damagedTar(what, `it is cut off in ${header.name}`);
    const data =
      header.type === "link" ? files.get(plainName(header.linkName ?? "")) : sliceBytes(bytes, position, header.size);
    const isFile = header.type === "file" || header.type === "link";
    if (isFile && data && !/(^|\/)\._/.test(header.name)) files.set(plainName(header.name), data);
    position += header.size + paddingFor(header.size).length;
  }
}

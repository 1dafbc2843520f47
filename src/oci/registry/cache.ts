import { randomUUID } from "node:crypto";
import { type FileHandle, mkdir, open, readdir, rename, rm, utimes } from "node:fs/promises";
import { dirname, join } from "node:path";
import { type Chunks, type Content, measure, verified } from "../../base/content.ts";
import { algorithmOf } from "../../base/digest.ts";
import { messageOf } from "../../base/errors.ts";
import { fileContent, ifAbsent, statIfPresent } from "../../base/files.ts";
import type { Log } from "../../base/log.ts";
import type { Settings } from "../../config/settings.ts";
import type { Descriptor } from "../store.ts";

/** A file in the blob cache. */
export interface CacheEntry {
  path: string;
  size: number;
  lastUsed: Date;
}

// Only such files are ever listed or removed, in case the attribute names a folder that holds more.
const ENTRY_NAME = /^sha(256\.[0-9a-f]{64}|512\.[0-9a-f]{128})(\.[0-9a-f-]+\.partial)?$/;

/** The folder that the attribute `cache` names. */
export function cacheFolder({ attributes: { cache } }: Settings): string | undefined {
  return typeof cache === "string" && cache !== "" ? cache : undefined;
}

export async function cacheEntries(folder: string): Promise<CacheEntry[]> {
  const names = (await readdir(folder).catch(ifAbsent)) ?? [];
  const entries: CacheEntry[] = [];
  for (const name of names.filter((candidate) => ENTRY_NAME.test(candidate))) {
    const path = join(folder, name);
    const stats = await statIfPresent(path);
    if (stats?.isFile()) entries.push({ path, size: stats.size, lastUsed: stats.mtime });
  }
  return entries;
}

/** Removes the entries that were last used before a time, or all, and gives those that went and those that stay. */
export async function cleanCache(
  folder: string,
  { before, dryRun = false }: { before?: Date; dryRun?: boolean } = {},
): Promise<{ removed: CacheEntry[]; kept: CacheEntry[] }> {
  const entries = await cacheEntries(folder);
  const isOld = (entry: CacheEntry): boolean => before === undefined || entry.lastUsed < before;
  const removed = entries.filter(isOld);
  if (!dryRun) for (const { path } of removed) await rm(path, { force: true });
  return { removed, kept: entries.filter((entry) => !isOld(entry)) };
}

/** Checked before its first byte is handed on, so that a damaged entry costs a download and not the command. */
async function soundEntry(path: string, blob: Descriptor): Promise<Content | undefined> {
  try {
    const entry = await fileContent(path);
    if (entry.size !== blob.size || (await measure(entry, algorithmOf(blob.digest))).digest !== blob.digest)
      return undefined;
    await utimes(path, new Date(), new Date()).catch(() => {});
    return verified(entry, blob, path);
  } catch {
    return undefined;
  }
}

/** Passes a checked stream on, and keeps a copy if it ends well. A cache that cannot be written is done without. */
async function* keeping(chunks: Chunks, path: string, log: Log): Chunks {
  const partial = `${path}.${randomUUID()}.partial`;
  let usable = true;
  const tolerate = (error: unknown): undefined => {
    usable = false;
    log({ level: "warn", realm: "ocm/oci", message: `cannot write to the cache: ${messageOf(error)}` });
  };
  const file: FileHandle | undefined = await mkdir(dirname(path), { recursive: true })
    .then(() => open(partial, "wx", 0o600))
    .catch(tolerate);
  try {
    for await (const chunk of chunks) {
      if (usable) await file?.writeFile(chunk).catch(tolerate);
      yield chunk;
    }
    await file?.close().catch(tolerate);
    if (usable) await rename(partial, path).catch(tolerate);
  } finally {
    await file?.close().catch(() => {});
    if (file) await rm(partial, { force: true });
  }
}

/** A registry's blob, read from the cache if it is there, and put there if not. */
export function throughCache(remote: Content, blob: Descriptor, folder: string, log: Log): Content {
  const path = join(folder, blob.digest.replace(":", "."));
  let entry: Content | undefined;
  return {
    ...remote,
    async *open(offset = 0, length) {
      entry ??= await soundEntry(path, blob);
      if (entry) yield* entry.open(offset, length);
      else if (offset > 0 || length !== undefined) yield* remote.open(offset, length);
      else yield* keeping(remote.open(), path, log);
    },
  };
}

import { closeSync, linkSync, lstatSync, mkdirSync, openSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Chunks } from "../base/content.ts";
import { OcmError } from "../base/errors.ts";
import { readTar, type TarEntry } from "../base/tar.ts";
import { decompressIfPacked } from "./decompress.ts";
import { safeSegments } from "./paths.ts";
import { writeFolderAtomic } from "./staging.ts";

// The calls here are synchronous: for the small files of a typical tree, the thread pool costs more than the work.

function refused(entry: TarEntry, reason: string): OcmError {
  return new OcmError("invalid", `the tar entry ${JSON.stringify(entry.name)} is refused: ${reason}`);
}

/** The path of `segments`, with its folders made. The file system is asked, since it may ignore letter case. */
function prepare(root: string, segments: readonly string[], entry: TarEntry): string {
  let folder = root;
  for (const segment of segments.slice(0, -1)) {
    folder = join(folder, segment);
    const found = lstatSync(folder, { throwIfNoEntry: false });
    if (!found) mkdirSync(folder);
    else if (found.isSymbolicLink()) throw refused(entry, `${segment} is a link, which could lead outside the folder`);
    else if (!found.isDirectory()) throw refused(entry, `${segment} is not a folder`);
  }
  return join(root, ...segments);
}

async function writeFile(path: string, entry: TarEntry): Promise<void> {
  const file = openSync(path, "wx", (entry.mode & 0o777) | 0o400);
  try {
    for await (const chunk of entry.body) writeFileSync(file, chunk);
  } finally {
    closeSync(file);
  }
}

function writeHardLink(root: string, path: string, entry: TarEntry): void {
  const source = prepare(root, safeSegments(entry.linkName ?? "", "the link target"), entry);
  if (!lstatSync(source, { throwIfNoEntry: false })?.isFile())
    throw refused(entry, `it links to ${JSON.stringify(entry.linkName)}, which is not a file of the archive`);
  linkSync(source, path);
}

async function writeEntry(root: string, entry: TarEntry): Promise<void> {
  const segments = safeSegments(entry.name, "the tar entry");
  if (segments.length === 0 && entry.type === "directory") return;
  if (segments.length === 0) throw refused(entry, "it has no name");
  const path = prepare(root, segments, entry);
  const earlier = lstatSync(path, { throwIfNoEntry: false });
  if (earlier?.isDirectory() && entry.type === "directory") return;
  if (earlier) rmSync(path, { recursive: true });
  if (entry.type === "directory") mkdirSync(path, { mode: (entry.mode & 0o777) | 0o700 });
  else if (entry.type === "file") await writeFile(path, entry);
  else if (entry.type === "link") writeHardLink(root, path, entry);
  else if (!entry.linkName || entry.linkName.includes("\0")) throw refused(entry, "it is a link without a target");
  else symlinkSync(entry.linkName, path);
}

/** Writes entries into a folder, with the guarantees of `extractTar`. */
export function extractEntries(entries: AsyncIterable<TarEntry>, folder: string): Promise<void> {
  return writeFolderAtomic(folder, async (staging) => {
    for await (const entry of entries) await writeEntry(staging, entry);
  });
}

/**
 * Unpacks a plain or compressed tar into a folder, which keeps its other files. Nothing is written outside it, and nothing appears
 * before the whole stream has been read. Symbolic links are created as they are, but never followed: a caller that
 * reads the result must not follow them either.
 */
export function extractTar(chunks: Chunks, folder: string, { what = "the archive" } = {}): Promise<void> {
  return extractEntries(readTar(decompressIfPacked(chunks, what), what), folder);
}

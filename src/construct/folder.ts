import { lstatSync, readdirSync, readFileSync, readlinkSync, realpathSync, type Stats, statSync } from "node:fs";
import { join, sep } from "node:path";
import type { Chunks } from "../base/content.ts";
import { OcmError } from "../base/errors.ts";
import { fileBytes } from "../base/files.ts";
import { compareText } from "../base/json.ts";
import { LIMITS } from "../base/limits.ts";
import type { TarEntry } from "../base/tar.ts";

// The calls here are synchronous: for small files they cost a fraction of a trip through the thread pool.

const SMALL_FILE = 256 * 1024;

/** Which files of a folder are packed, and under which names. */
export interface FolderOptions {
  /** The name of a top entry for the folder itself. */
  top?: string;
  followSymlinks?: boolean;
  /** Gets the path within the folder, with `/`, and the path on disk. A folder that is left out hides its content. */
  include?: (relative: string, entry: { path: string; isFolder: boolean }) => boolean;
  /** Told of sockets, pipes and devices, which are left out. */
  onSkip?: (path: string) => void;
}

/** Can be iterated many times, and reads only then. */
function bodyOf(path: string, size: number): Chunks {
  return {
    async *[Symbol.asyncIterator]() {
      if (size <= SMALL_FILE) yield readFileSync(path);
      else yield* fileBytes(path, size).open();
    },
  };
}

const NO_BODY: Chunks = { async *[Symbol.asyncIterator]() {} };

function entryFor(name: string, path: string, stats: Stats): TarEntry | undefined {
  const mode = stats.mode & 0o777;
  if (stats.isFile()) return { name, type: "file", mode, size: stats.size, body: bodyOf(path, stats.size) };
  if (stats.isDirectory()) return { name, type: "directory", mode, size: 0, body: NO_BODY };
  if (!stats.isSymbolicLink()) return undefined;
  const linkName = readlinkSync(path).replaceAll(sep, "/");
  return { name, type: "symlink", mode: 0o777, linkName, size: 0, body: NO_BODY };
}

/**
 * The entries of a folder for `writeTar`, sorted by name and without times or owners, so that equal content gives
 * equal bytes. The list can be written more than once.
 */
export function folderEntries(root: string, options: FolderOptions = {}): TarEntry[] {
  const { top, followSymlinks, include, onSkip } = options;
  const entries: TarEntry[] = top === undefined ? [] : [entryFor(top, root, statSync(root))!];
  const visit = (folder: string, prefix: string, above: readonly string[]): void => {
    const real = realpathSync.native(folder);
    if (above.includes(real)) throw new OcmError("invalid", `the link ${folder} leads to a folder that contains it`);
    for (const child of readdirSync(folder).sort(compareText)) {
      const [path, relative] = [join(folder, child), prefix + child];
      const stats = (followSymlinks ? statSync(path, { throwIfNoEntry: false }) : undefined) ?? lstatSync(path);
      if (include?.(relative, { path, isFolder: stats.isDirectory() }) === false) continue;
      if (followSymlinks && stats.isSymbolicLink())
        throw new OcmError("not-found", `the link ${path} leads to ${readlinkSync(path)}, which does not exist`);
      const entry = entryFor(top === undefined ? relative : `${top}/${relative}`, path, stats);
      if (!entry) onSkip?.(path);
      else if (entries.push(entry) > LIMITS.tarEntries)
        throw new OcmError("limit", `${root} has more than ${LIMITS.tarEntries} entries`);
      if (stats.isDirectory()) visit(path, `${relative}/`, [...above, real]);
    }
  };
  visit(root, "", []);
  return entries;
}

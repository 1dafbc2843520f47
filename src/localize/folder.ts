import { constants, copyFile, mkdir, readdir, readFile, rename, rm } from "node:fs/promises";
import { dirname, isAbsolute, join, relative, resolve, sep } from "node:path";
import { concat } from "../base/bytes.ts";
import { concerning, OcmError } from "../base/errors.ts";
import { statIfPresent, writeNewFile } from "../base/files.ts";
import { compareText } from "../base/json.ts";
import { realPathOf } from "../base/links.ts";
import { partialPath } from "../base/partial.ts";
import { innerPath, type FileEntry, type FileSystem, kindConflict, leadsOutside } from "./file-system.ts";

/**
 * The file system of a folder, which need not exist before the first write. Symbolic links are followed as long as
 * they stay inside it, and are not listed.
 */
export function folderFileSystem(folder: string): FileSystem {
  const root = resolve(folder);
  return {
    list: () => concerning(`cannot list ${folder}`, async () => (await listBelow(root, "")).sort(compareText)),
    read: (path) => concerning(`cannot read from ${folder}`, () => readEntry(root, path)),
    write: (entries) => concerning(`cannot write to ${folder}`, () => writeEntries(root, entries)),
  };
}

async function listBelow(folder: string, prefix: string): Promise<string[]> {
  const paths: string[] = [];
  for (const child of await readdir(folder, { withFileTypes: true })) {
    if (child.isFile() || child.isDirectory()) paths.push(prefix + child.name);
    if (!child.isDirectory()) continue;
    for (const path of await listBelow(join(folder, child.name), `${prefix}${child.name}/`)) paths.push(path);
  }
  return paths;
}

function locate(root: string, path: string): { location: string; path: string } {
  const location = realPathOf(join(root, ...innerPath(path).split("/")));
  const inside = relative(realPathOf(root), location);
  if (isAbsolute(inside) || inside.split(sep)[0] === "..") throw leadsOutside(path);
  return { location, path: inside.split(sep).join("/") };
}

async function readEntry(root: string, given: string): Promise<FileEntry | undefined> {
  const { location, path } = locate(root, given);
  const stats = await statIfPresent(location);
  if (!stats) return undefined;
  if (!stats.isFile() && !stats.isDirectory()) throw new OcmError("invalid", `${given} is not a regular file`);
  return { path, mode: stats.mode & 0o777, data: stats.isFile() ? await readFile(location) : undefined };
}

/** A file that is ready beside its place, and a copy of the one that it will replace. */
type Staged = { location: string; fresh: string; backup?: string };

/** Everything that takes space is written first. Then only renames remain, and each of them can be undone. */
async function writeEntries(root: string, entries: readonly FileEntry[]): Promise<void> {
  const staged: Staged[] = [];
  const undo: (() => Promise<void>)[] = [];
  const makeFolder = async (path: string, mode?: number): Promise<void> => {
    const first = await mkdir(path, { recursive: true, mode });
    if (first) undo.push(() => rm(first, { recursive: true, force: true }));
  };
  try {
    if ((await statIfPresent(root))?.isFile()) throw new OcmError("conflict", "it is a file, not a folder");
    await makeFolder(root);
    for (const { path, data, mode } of entries) {
      const { location } = locate(root, path);
      const present = await statIfPresent(location);
      if (present && !(data ? present.isFile() : present.isDirectory())) throw kindConflict(path);
      await (data ? makeFolder(dirname(location)) : makeFolder(location, mode && mode | 0o700));
      if (!data) continue;
      const fresh = await partialPath(dirname(location), "new");
      const backup = present && (await partialPath(dirname(location), "old"));
      staged.push({ location, fresh, backup });
      await writeNewFile(fresh, concat(data), { mode: mode ?? (present && present.mode & 0o777) });
      if (backup) await copyFile(location, backup, constants.COPYFILE_FICLONE);
    }
    for (const { location, fresh, backup } of staged) {
      await rename(fresh, location);
      undo.push(() => (backup ? rename(backup, location) : rm(location, { force: true })));
    }
  } catch (error) {
    for (const step of undo.reverse()) await step();
    throw error;
  } finally {
    for (const { fresh, backup } of staged)
      for (const path of backup ? [fresh, backup] : [fresh]) await rm(path, { force: true });
  }
}

// Where a writer works: which path and form its archive has, the lock on it, and what an interrupted writer left.
import { mkdir, rm, rmdir } from "node:fs/promises";
import { dirname, join } from "node:path";
import { concat } from "../../base/bytes.ts";
import { OcmError } from "../../base/errors.ts";
import { statIfPresent, syncFolder, writeNewFile } from "../../base/files.ts";
import { realPathOf } from "../../base/links.ts";
import type { LockOptions } from "../../base/lock.ts";
import type { Log } from "../../base/log.ts";
import type { ArchiveFormat } from "../store.ts";
import { type ArchiveFiles, directoryFiles, isOccupied, kindOf, openFiles } from "./files.ts";
import { digestOfBlobName, setIndex } from "./indexes.ts";
import { finishSplit, isSplit, removeSplit } from "./split.ts";
import { finishSwap, NEXT, swapIn } from "./swap.ts";
import { FIRST_WRITE, openWork, type Work, workFolderOf } from "./work.ts";

export interface PlaceOptions {
  /** For a new archive. */
  format: ArchiveFormat;
  /** Start from nothing. `formatIsGiven` then lets `format` replace the one that is there. */
  empty?: boolean;
  formatIsGiven?: boolean;
  splitSize?: number;
  signal: AbortSignal;
  log: Log;
}

/** An archive's path under its lock. */
export interface Place {
  work: Work;
  format: ArchiveFormat;
  splitSize?: number;
  /** What was there when the lock was taken. */
  found?: ArchiveFiles;
  /** Has `write` put the new archive at the path that it is given, and makes that the archive. */
  publish(write: (path: string) => Promise<void>): Promise<void>;
  /** Releases the lock. With `keep`, fetched data stays for the next run. */
  leave(keep: boolean): Promise<void>;
}

type Form = "folder" | "file";

/** The form that is at the path, if any, and the one that will be. */
interface Forms {
  before?: Form;
  after: Form;
}

const replacesFormat = ({ empty, formatIsGiven }: PlaceOptions): boolean => Boolean(empty && formatIsGiven);
const changesForm = ({ before, after }: Forms): boolean => before !== undefined && before !== after;
const folderFor = (path: string, forms: Forms): string =>
  workFolderOf(path, forms.after === "folder" && !changesForm(forms));

async function formAt(name: string, path: string): Promise<Form | undefined> {
  const stats = await statIfPresent(path);
  if (!stats) return (await isSplit(path)) ? "file" : undefined;
  if (stats.isDirectory()) return "folder";
  if (stats.isFile()) return "file";
  throw new OcmError("usage", `${name} is a device or pipe, which cannot hold an archive`, {
    details: { try: "name a file or folder" },
  });
}

async function formsAt(name: string, path: string, options: PlaceOptions): Promise<Forms> {
  const before = await formAt(name, path);
  if (before === "folder" && options.splitSize !== undefined)
    throw new OcmError("usage", `${name} is a folder, and only a tar or tgz can be split`);
  const asked = options.format === "directory" ? "folder" : "file";
  return { before, after: replacesFormat(options) ? asked : (before ?? asked) };
}

function formatFor(form: Form, found: ArchiveFiles | undefined, options: PlaceOptions): ArchiveFormat {
  if (form === "folder") return "directory";
  if (found && !replacesFormat(options)) return found.format;
  return options.format === "directory" ? "tar" : options.format;
}

/** A commit removes files, so a folder must be known to be an archive. Blobs without an index may be all that is left of one. */
async function requireArchiveFolder(name: string, found: ArchiveFiles | undefined, empty = false): Promise<void> {
  const kind = found && (await kindOf(found));
  // Many folders have an index.json.
  if (found && kind === "ArtifactSet") await setIndex.read(found);
  if (kind || !(await isOccupied(name))) return;
  if (empty && (await directoryFiles(name).names()).every(digestOfBlobName)) return;
  throw new OcmError("conflict", `the folder ${name} is not an archive, and not empty`, {
    details: { try: "name another folder" },
  });
}

async function openExisting(name: string, forms: Forms, empty = false): Promise<ArchiveFiles | undefined> {
  // A file that is to be replaced need not be readable.
  if (forms.before === "file" && empty) return openFiles(name).catch(() => undefined);
  const found = await openFiles(name);
  if (found?.format === "directory" || (await statIfPresent(name))?.isDirectory())
    await requireArchiveFolder(name, found, empty);
  return found;
}

/** Removes the folders from `path` up to `top`, as far as they are empty. */
async function removeEmptyFolders(path: string, top: string | undefined): Promise<void> {
  for (; top !== undefined && path.startsWith(top); path = dirname(path)) await rmdir(path).catch(() => {});
}

async function lock(folder: string, options: LockOptions): Promise<Pick<Place, "work" | "leave">> {
  const created = await mkdir(dirname(folder), { recursive: true });
  const work = await openWork(folder, options);
  const leave = async (keep: boolean): Promise<void> => {
    await work.close(keep);
    await removeEmptyFolders(dirname(folder), created);
  };
  return { work, leave };
}

async function publishInOtherForm(path: string, work: Work, write: (path: string) => Promise<void>): Promise<void> {
  const wasSplit = !(await statIfPresent(path));
  await write(join(work.folder, NEXT));
  await swapIn(join(work.folder, NEXT), path, work.folder);
  if (wasSplit) await removeSplit(path);
}

/** Blobs arrive before the index. The mark tells the next writer that they are nobody's yet. */
async function publishNewFolder(path: string, work: Work, write: (path: string) => Promise<void>): Promise<void> {
  const mark = join(work.folder, FIRST_WRITE);
  if (!(await statIfPresent(mark))) await writeNewFile(mark, concat());
  await write(path);
  await syncFolder(dirname(path));
  await rm(mark);
}

/** Waits for the archive's lock, and completes what an earlier writer had all but done. */
export async function takePlace(name: string, options: PlaceOptions): Promise<Place> {
  const { signal, log } = options;
  const onWait = (pid: string): void =>
    log({ level: "warn", realm: "ocm/archive", message: `waiting for process ${pid}, which writes to ${name}` });
  const path = realPathOf(name);
  await finishSwap(path, { signal, onWait });
  const { work, leave } = await lock(folderFor(path, await formsAt(name, path, options)), { signal, onWait });
  try {
    const forms = await formsAt(name, path, options);
    if (folderFor(path, forms) === work.folder) return { work, leave, ...(await settle(name, work, forms, options)) };
  } catch (error) {
    await leave(true);
    throw error;
  }
  // The writer that we waited for left another form, whose lock is elsewhere.
  await leave(true);
  return takePlace(name, options);
}

async function settle(
  name: string,
  work: Work,
  forms: Forms,
  options: PlaceOptions,
): Promise<Omit<Place, "work" | "leave">> {
  const path = realPathOf(name);
  if (forms.before === "file") await finishSplit(path);
  const found = await openExisting(name, forms, options.empty);
  const isFolder = forms.after === "folder";
  if (found && isFolder) await rm(join(work.folder, FIRST_WRITE), { force: true });
  let isFirst = true;
  return {
    found,
    format: formatFor(forms.after, found, options),
    splitSize: isFolder ? undefined : (options.splitSize ?? found?.splitSize),
    async publish(write) {
      await work.requireLock();
      if (isFirst && changesForm(forms)) await publishInOtherForm(path, work, write);
      else if (isFirst && isFolder && !found) await publishNewFolder(path, work, write);
      else await write(path);
      isFirst = false;
    },
  };
}

// A rename cannot put a file in the place of a folder, or the other way round; on Windows, not in the place of an open
// file either. That takes two renames through the work folder, and the next writer mends a crash between them.
import { rename, rm } from "node:fs/promises";
import { dirname, join } from "node:path";
import { systemCode } from "../../base/errors.ts";
import { ifAbsent, statIfPresent, syncFolder } from "../../base/files.ts";
import type { LockOptions } from "../../base/lock.ts";
import { FORMER, openWork, workFolderOf } from "./work.ts";

/** In the work folder: the complete archive that is about to be swapped in. */
export const NEXT = "next";

export async function swapIn(next: string, path: string, workFolder: string): Promise<void> {
  const former = join(workFolder, FORMER);
  await rename(path, former).catch(ifAbsent);
  try {
    await rename(next, path);
  } catch (error) {
    await rename(former, path).catch(ifAbsent);
    throw error;
  }
  await syncFolder(dirname(path));
  await rm(former, { recursive: true, force: true });
}

/** Puts a file of the work folder in the place of another, in one step where the system can. */
export async function replaceFile(next: string, path: string, workFolder: string): Promise<void> {
  try {
    await rename(next, path);
  } catch (error) {
    if (process.platform !== "win32" || systemCode(error) !== "EPERM") throw error;
    return swapIn(next, path, workFolder);
  }
  await syncFolder(dirname(path));
}

/** After a crash between the two renames the former archive comes back; after any other, what it left goes. */
export async function finishSwap(path: string, options: LockOptions): Promise<void> {
  const folder = workFolderOf(path, false);
  const former = join(folder, FORMER);
  // A directory has its work folder inside, so one beside it stems from a change of form.
  const trace = (await statIfPresent(path))?.isDirectory() ? folder : former;
  if (!(await statIfPresent(trace))) return;
  const work = await openWork(folder, options);
  try {
    if (!(await statIfPresent(path))) await rename(former, path).catch(ifAbsent);
    await rm(former, { recursive: true, force: true });
  } finally {
    await work.close(false);
  }
}

import { randomUUID } from "node:crypto";
import { readdir, rm } from "node:fs/promises";
import { join } from "node:path";
import { cached } from "./concurrency.ts";
import { isRunning, ownerName } from "./owner.ts";

const PARTIAL = /^\..*\.([0-9a-f]{12}-\d+-\d*)\.[0-9a-f]{8}\.partial$/s;
const REMEMBERED_FOLDERS = 1000;

/** Each folder is listed once, not once for each of its files. */
const swept = new Map<string, Promise<void>>();

/** What cannot be removed, as another user's file, stays: it is not in the way. */
async function sweep(folder: string): Promise<void> {
  for (const name of await readdir(folder).catch(() => [])) {
    const owner = PARTIAL.exec(name)?.[1];
    if (owner && isRunning(owner) === false)
      await rm(join(folder, name), { recursive: true, force: true }).catch(() => {});
  }
}

/**
 * A hidden path in `folder` for work in progress. It names this process, so that if that is killed, the next one that
 * comes here removes what it left.
 */
export async function partialPath(folder: string, label: string): Promise<string> {
  if (swept.size >= REMEMBERED_FOLDERS) swept.clear();
  await cached(swept, folder, () => sweep(folder));
  return join(folder, `.${label.slice(0, 50)}.${ownerName()}.${randomUUID().slice(0, 8)}.partial`);
}

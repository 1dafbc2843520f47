// The folder in which a writer holds its lock and prepares its data. A journal there says what each file holds, so
// that a later run can use what an interrupted one had fetched.
import { randomUUID } from "node:crypto";
import { closeSync, openSync, writeSync } from "node:fs";
import { readdir, readFile, rm } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { type Bytes, sliceBytes } from "../../base/bytes.ts";
import type { Digest } from "../../base/digest.ts";
import { OcmError } from "../../base/errors.ts";
import { fileBytes, ifAbsent, statIfPresent } from "../../base/files.ts";
import { acquireLock, isLockFile, type LockOptions } from "../../base/lock.ts";
import { openSeekableGzip } from "../../base/seekable-gzip.ts";

export const WORK_FOLDER = ".ocm-work";
const JOURNAL = "journal";
/** The parts of a split archive that are complete, and on their way into place. */
export const READY_PARTS = "ready";
/** The archive that has stepped aside for one of another form. */
export const FORMER = "former";
/** Marks a directory whose first commit has begun. */
export const FIRST_WRITE = "first";
/** They belong to a commit that the next writer must settle, so they are no leftovers. */
const UNSETTLED = [READY_PARTS, FORMER, FIRST_WRITE];

/** It is on the archive's own file system, so that a rename can publish the result. */
export function workFolderOf(path: string, isDirectory: boolean): string {
  return isDirectory ? join(path, WORK_FOLDER) : join(dirname(path), `.${basename(path)}${WORK_FOLDER}`);
}

/** Where the data of one blob starts. */
export interface Region {
  file: string;
  offset: number;
  gzip: boolean;
}

/** A blob that is being written, or that an earlier run began. `written` counts bytes in the file. */
export interface Draft extends Region {
  digest?: Digest;
  written: number;
}

export interface Work {
  readonly folder: string;
  /** What earlier runs left. Nothing of it is synced, so it counts only once it fits a digest. */
  readonly leftovers: readonly Draft[];
  /** The name for a new file in the folder. */
  newFile(): string;
  /** Enters a blob in the journal. The result records its progress. */
  track(draft: Draft): (written: number) => void;
  /** The blob's bytes so far. */
  read(draft: Draft): Promise<Bytes>;
  /** Fails if another writer has taken this one for dead. */
  requireLock(): Promise<void>;
  /** Releases the lock. With `keep`, data stays for the next run, if there is any. */
  close(keep: boolean): Promise<void>;
}

async function readJournal(folder: string): Promise<Draft[]> {
  const drafts = new Map<string, Draft>();
  for (const line of ((await readFile(join(folder, JOURNAL), "utf8").catch(ifAbsent)) ?? "").split("\n")) {
    const [, file, offset, encoding, written, digest] = /^(\w+) (\d+) (gzip|plain) (\d+) (\S*);$/.exec(line) ?? [];
    if (file === undefined) continue;
    const draft = { file, offset: Number(offset), gzip: encoding === "gzip", written: Number(written) };
    drafts.set(`${file} ${offset}`, { ...draft, digest: (digest || undefined) as Digest | undefined });
  }
  return [...drafts.values()];
}

export async function openWork(folder: string, options: LockOptions): Promise<Work> {
  const lock = await acquireLock(folder, options);
  const leftovers = await readJournal(folder).catch(async (error: unknown) => {
    await lock.release();
    throw error;
  });
  let journal: number | undefined;
  let isClosed = false;
  return {
    folder,
    leftovers,
    newFile: () => randomUUID().replaceAll("-", ""),
    track: (draft) => (written) => {
      // The journal's number may belong to another file by now.
      if (isClosed) throw new OcmError("usage", "the archive was closed while a blob was being written to it");
      draft.written = written;
      journal ??= openSync(join(folder, JOURNAL), "a");
      writeSync(
        journal,
        `\n${draft.file} ${draft.offset} ${draft.gzip ? "gzip" : "plain"} ${written} ${draft.digest ?? ""};`,
      );
    },
    async read({ file, offset, gzip, written }) {
      const path = join(folder, file);
      const bytes = sliceBytes(fileBytes(path, (await statIfPresent(path))?.size ?? 0), offset, written);
      return gzip ? openSeekableGzip(bytes, path, { partial: true }) : bytes;
    },
    async requireLock() {
      if (await lock.isHeld()) return;
      throw new OcmError("conflict", `the lock in ${folder} was lost, so the archive may have changed meanwhile`, {
        details: { try: "run the command again" },
      });
    },
    async close(keep) {
      isClosed = true;
      if (journal !== undefined) closeSync(journal);
      const worthKeeping = keep && (journal !== undefined || leftovers.length > 0);
      try {
        if (worthKeeping || !(await lock.isHeld())) return;
        const names = (await readdir(folder)).filter((name) => !isLockFile(name) && !UNSETTLED.includes(name));
        for (const name of names) await rm(join(folder, name), { recursive: true, force: true });
      } finally {
        await lock.release();
      }
    },
  };
}

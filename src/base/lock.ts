// A lock that a killed process cannot leave behind. Each contender puts a file with its name into a folder, and holds
// the lock if it then finds no living rival there. Nobody ever takes over another's file, so there is no race.
import { randomUUID } from "node:crypto";
import { mkdir, readdir, rm, rmdir, utimes, writeFile } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { systemCode } from "./errors.ts";
import { ifAbsent, statIfPresent } from "./files.ts";
import { isRunning, ownerName } from "./owner.ts";

const HEARTBEAT_MS = 5_000;
/** A process on another machine, or in another container, shows that it lives only by its heartbeat. */
const STALE_MS = 30_000;

async function isAlive(folder: string, claim: string): Promise<boolean> {
  const running = isRunning(claim.slice("lock-".length));
  return running ?? Date.now() - ((await statIfPresent(join(folder, claim)))?.mtimeMs ?? 0) < STALE_MS;
}

export function isLockFile(name: string): boolean {
  return name.startsWith("lock-");
}

async function livingRival(folder: string, own?: string): Promise<string | undefined> {
  for (const claim of (await readdir(folder).catch(ifAbsent)) ?? []) {
    if (!isLockFile(claim) || claim === own) continue;
    if (await isAlive(folder, claim)) return claim;
    await rm(join(folder, claim), { force: true });
  }
  return undefined;
}

export interface LockOptions {
  signal?: AbortSignal;
  /** Called once, if another process holds the lock. */
  onWait?: (pid: string) => void;
}

export interface Lock {
  /** False once a rival has removed it, because this process stood still for too long. */
  isHeld(): Promise<boolean>;
  /** Also removes the folder, if that is empty. */
  release(): Promise<void>;
}

/** Puts a claim into the folder. It stays only if no living rival has one there too. */
async function tryClaim(folder: string, own: string, mayRetry: boolean): Promise<boolean> {
  let isAlone = false;
  try {
    await mkdir(folder, { recursive: true });
    await writeFile(join(folder, own), "");
    isAlone = (await livingRival(folder, own)) === undefined;
  } catch (error) {
    // The last holder may remove the folder at any moment.
    if (systemCode(error) !== "ENOENT" || !mayRetry) throw error;
  } finally {
    if (!isAlone) await rm(join(folder, own), { force: true }).catch(ifAbsent);
  }
  return isAlone;
}

/** Waits for the lock that lives in `folder`. */
export async function acquireLock(folder: string, { signal, onWait }: LockOptions = {}): Promise<Lock> {
  const own = ["lock", ownerName(), randomUUID().slice(0, 8)].join("-");
  const path = join(folder, own);
  for (let round = 0; ; round++) {
    const rival = await livingRival(folder);
    if (rival === undefined && (await tryClaim(folder, own, round < 1000))) break;
    if (rival !== undefined && round >= 10) {
      onWait?.(rival.split("-")[2] ?? "");
      onWait = undefined;
    }
    await sleep(10 + Math.random() * Math.min(20 * round, 200), undefined, { signal });
  }
  const heartbeat = setInterval(() => void utimes(path, new Date(), new Date()).catch(() => {}), HEARTBEAT_MS).unref();
  return {
    isHeld: async () => (await statIfPresent(path)) !== undefined,
    async release() {
      clearInterval(heartbeat);
      await rm(path, { force: true });
      await rmdir(folder).catch(() => {});
    },
  };
}

/** Runs `work` while no other process does so for the same file. */
export async function withLock<T>(path: string, work: () => Promise<T>, options?: LockOptions): Promise<T> {
  const lock = await acquireLock(join(dirname(path), `.${basename(path)}.lock`), options);
  try {
    return await work();
  } finally {
    await lock.release();
  }
}

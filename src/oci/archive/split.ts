// A tar or tgz in parts: NAME.000, NAME.001, … and NAME.sha256 in the format of sha256sum.
//
// Many files cannot be replaced in one step. So the new parts are completed in the work folder, and renaming their
// folder to "ready" is the moment of change: from then on readers look there first, and any writer finishes the move.
import type { Stats } from "node:fs";
import { type FileHandle, mkdir, readdir, rename, rm, rmdir } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { type Bytes, bytesFrom, concat, contentFrom, joinBytes } from "../../base/bytes.ts";
import { cached, mapParallel } from "../../base/concurrency.ts";
import { createMeter, measure } from "../../base/content.ts";
import { hexOf } from "../../base/digest.ts";
import { OcmError } from "../../base/errors.ts";
import { fileBytes, handleBytes, ifAbsent, statIfPresent, syncFolder, writeNewFile } from "../../base/files.ts";
import { readTextFile } from "../../base/text.ts";
import type { ArchiveFiles } from "./files.ts";
import { READY_PARTS, workFolderOf } from "./work.ts";

/** Up to this size all parts are checked at once. Beyond it, each when it is first read. */
const CHECK_ALL_BELOW = 256 * 1024 * 1024;

const suffixOf = (index: number): string => `.${String(index).padStart(3, "0")}`;
const readyFolder = (path: string): string => join(workFolderOf(path, false), READY_PARTS);

export const partPath = (path: string, index: number): string => path + suffixOf(index);

/** The indexes of the parts beside `path` from `first` on. Past 999 they must follow in a row: NAME.20240131 is a backup. */
async function partsFrom(path: string, first: number): Promise<number[]> {
  const names = new Set(await readdir(dirname(path)).catch(ifAbsent));
  const indexes: number[] = [];
  for (let index = first; ; index++) {
    if (names.has(partPath(basename(path), index))) indexes.push(index);
    else if (index >= 999) return indexes;
  }
}

/** It goes from the end, so that what an interruption leaves is still in a row. */
async function removePartsFrom(path: string, first: number): Promise<void> {
  for (const index of (await partsFrom(path, first)).toReversed()) await rm(partPath(path, index));
}

/** Whether parts of an archive stand in for the file `path`. */
export async function isSplit(path: string): Promise<boolean> {
  return (await findFile(path, suffixOf(0))) !== undefined;
}

export async function removeSplit(path: string): Promise<void> {
  await rm(`${path}.sha256`, { force: true });
  await removePartsFrom(path, 0);
}

type FoundFile = { file: string; stats: Stats };

/** A part or the list. One that is ready is newer than its namesake beside `path`. */
async function findFile(path: string, suffix: string): Promise<FoundFile | undefined> {
  for (const file of [join(readyFolder(path), basename(path) + suffix), path + suffix]) {
    const stats = await statIfPresent(file);
    if (stats) return { file, stats };
  }
  return undefined;
}

/** Parts are opened for each read, so a commit meanwhile would pass off the new ones as the old. */
async function findAgain(path: string, suffix: string, before: Stats): Promise<string> {
  const now = await findFile(path, suffix);
  if (now?.stats.size === before.size && now.stats.mtimeMs === before.mtimeMs) return now.file;
  throw new OcmError("conflict", `${path} was changed while it was read`, {
    details: { try: "run the command again" },
  });
}

async function openPart(path: string, index: number): Promise<Bytes> {
  const stats = (await findFile(path, suffixOf(index)))?.stats;
  if (!stats) throw badPart(path, index, "is missing");
  return bytesFrom(stats.size, async function* (offset, length) {
    yield* fileBytes(await findAgain(path, suffixOf(index), stats), stats.size).open(offset, length);
  });
}

/** The checksum of each part. Names are not compared, so the archive can be renamed. */
async function readChecksums(file: string): Promise<string[]> {
  const lines = [...(await readTextFile(file)).matchAll(/^\\?([0-9a-f]{64}) [ *].*?(\.\d{3,})[ \t]*$/gim)];
  return lines.every((line, index) => line[2] === suffixOf(index)) ? lines.map((line) => line[1]!.toLowerCase()) : [];
}

function badPart(path: string, index: number, problem: string): OcmError {
  return new OcmError("integrity", `the part ${partPath(path, index)} ${problem}`, {
    details: { try: `copy that part again; sha256sum -c ${basename(path)}.sha256 checks all of them` },
  });
}

/** Opens the joined parts with `read`. Whatever goes wrong there or later is traced to the part at fault. */
export async function openSplit(
  path: string,
  read: (bytes: Bytes) => Promise<ArchiveFiles>,
): Promise<ArchiveFiles | undefined> {
  const list = await findFile(path, ".sha256");
  const isMoving = list !== undefined && list.file !== `${path}.sha256`;
  if (!isMoving && (await statIfPresent(path))?.size) return undefined;
  const checksums = list ? await readChecksums(list.file) : [];
  if (!list || checksums.length === 0) {
    if (!(await isSplit(path))) return undefined;
    throw new OcmError("integrity", `${path} is split into parts, but their list ${path}.sha256 is missing or damaged`);
  }
  const [surplus] = isMoving ? [] : await partsFrom(path, checksums.length);
  const parts = await mapParallel(checksums, 8, (_, index) => openPart(path, index)).finally(() =>
    findAgain(path, ".sha256", list.stats),
  );
  if (surplus === undefined) return guardParts(path, parts, checksums, read);
  const problem = `the part ${partPath(path, surplus)} is stale: ${list.file} lists only ${checksums.length} parts`;
  throw new OcmError("integrity", problem, { details: { try: "remove it, if it is left from an earlier delivery" } });
}

async function guardParts(
  path: string,
  parts: Bytes[],
  checksums: string[],
  read: (bytes: Bytes) => Promise<ArchiveFiles>,
): Promise<ArchiveFiles> {
  const checks = new Map<number, Promise<void>>();
  const check = (index: number): Promise<void> =>
    cached(checks, index, async () => {
      const { digest } = await measure(contentFrom(parts[index]!, ""));
      if (hexOf(digest) !== checksums[index]) throw badPart(path, index, "is damaged or stale: its checksum differs");
    });
  const checkAll = (): Promise<unknown> => mapParallel(parts, 2, (_, index) => check(index));
  // Finding the entries touches every part, but only for a header.
  let scanning = true;
  const whole = joinBytes(
    parts.map((part, index) =>
      bytesFrom(part.size, async function* (offset, length) {
        if (!scanning) await check(index);
        yield* part.open(offset, length);
      }),
    ),
  );
  if (whole.size < CHECK_ALL_BELOW) await checkAll();
  const files = await read(whole).catch(async (error: unknown) => {
    await checkAll();
    throw error;
  });
  scanning = false;
  const get = async (name: string): Promise<Bytes | undefined> => {
    const bytes = await files.get(name);
    if (!bytes) await check(0);
    return bytes;
  };
  return { ...files, get, splitSize: parts.length > 1 ? parts[0]!.size : Infinity };
}

/** Cuts a finished archive into parts and puts them in place. It goes from the end, giving space back as it goes. */
export async function publishSplit(
  source: FileHandle,
  size: number,
  path: string,
  { splitSize, mode }: { splitSize: number; mode?: number },
): Promise<void> {
  const folder = join(workFolderOf(path, false), "parts");
  await rm(folder, { recursive: true, force: true });
  await mkdir(folder);
  const step = Math.min(splitSize, size);
  const lines: string[] = [];
  for (let index = Math.ceil(size / step) - 1; index >= 0; index--) {
    const name = basename(path) + suffixOf(index);
    const whole = handleBytes(source, size, path);
    const meter = createMeter(contentFrom(whole, ""));
    await writeNewFile(join(folder, name), meter.watch(whole.open(index * step, step)), { mode });
    await source.truncate(index * step);
    lines[index] = `${hexOf(meter.result().digest)}  ${name}\n`;
  }
  await writeNewFile(join(folder, `${basename(path)}.sha256`), concat(Buffer.from(lines.join(""))));
  await syncFolder(folder);
  await rename(folder, readyFolder(path));
  await syncFolder(dirname(folder));
  await finishSplit(path);
}

/** Moves ready parts into place, the list last. It can be repeated after any interruption. */
export async function finishSplit(path: string): Promise<void> {
  const folder = readyFolder(path);
  const list = `${basename(path)}.sha256`;
  const names = await readdir(folder).catch(ifAbsent);
  if (!names) return;
  if (names.includes(list)) {
    const { length } = await readChecksums(join(folder, list));
    for (const name of names) if (name !== list) await rename(join(folder, name), join(dirname(path), name));
    await removePartsFrom(path, length);
    await rm(path, { force: true });
    await syncFolder(dirname(path));
    await rename(join(folder, list), `${path}.sha256`);
    await syncFolder(dirname(path));
  }
  await rmdir(folder);
}

// A tar or tgz in parts: NAME.000, NAME.001, … and NAME.sha256 in the format of sha256sum.
//
// Many files cannot be replaced in one step. So the new parts are completed in the work folder, and renaming their
// folder to "ready" is the moment of change: from then on readers look there first, and any writer finishes the move.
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

/** The indexes of the parts that lie beside `path`. */
async function partsBeside(path: string): Promise<number[]> {
  const prefix = `${basename(path)}.`;
  const names = (await readdir(dirname(path)).catch(ifAbsent)) ?? [];
  const suffixes = names.filter((name) => name.startsWith(prefix)).map((name) => name.slice(prefix.length));
  return suffixes
    .filter((suffix) => /^\d{3,}$/.test(suffix))
    .map(Number)
    .sort((a, b) => a - b);
}

/** The checksum of each part. Names are not compared, so the archive can be renamed. */
async function readChecksums(file: string): Promise<string[]> {
  const lines = [...(await readTextFile(file)).matchAll(/^\\?([0-9a-f]{64}) [ *].*?(\.\d{3,})[ \t]*$/gim)];
  return lines.every((line, index) => line[2] === suffixOf(index)) ? lines.map((line) => line[1]!.toLowerCase()) : [];
}

function badPart(path: string, index: number, problem: string): OcmError {
  return new OcmError("integrity", `the part ${path}${suffixOf(index)} ${problem}`, {
    details: { try: `copy that part again; sha256sum -c ${basename(path)}.sha256 checks all of them` },
  });
}

interface SplitArchive {
  /** Opens the joined parts with `read`. Whatever goes wrong there or later is traced to the part at fault. */
  guard(read: (bytes: Bytes) => Promise<ArchiveFiles>): Promise<ArchiveFiles>;
}

export async function openSplit(path: string): Promise<SplitArchive | undefined> {
  const inReady = (suffix: string): string => join(readyFolder(path), basename(path) + suffix);
  const moving = (await statIfPresent(inReady(".sha256"))) !== undefined;
  if (!moving && (await statIfPresent(path))?.size) return undefined;
  const locate = async (suffix: string): Promise<string> =>
    moving && (await statIfPresent(inReady(suffix))) ? inReady(suffix) : path + suffix;
  const list = await locate(".sha256");
  const checksums = (await statIfPresent(list)) ? await readChecksums(list) : [];
  if (checksums.length === 0) {
    if (!(await statIfPresent(path + suffixOf(0)))) return undefined;
    throw new OcmError("integrity", `${path} is split into parts, but their list ${list} is missing or damaged`);
  }
  const surplus = moving ? undefined : (await partsBeside(path)).find((index) => index >= checksums.length);
  if (surplus !== undefined) {
    throw new OcmError(
      "integrity",
      `the part ${path}${suffixOf(surplus)} is stale: ${list} lists only ${checksums.length} parts`,
      {
        details: { try: "remove it, if it is left from an earlier delivery" },
      },
    );
  }
  const parts = await mapParallel(checksums, 8, async (_, index) => {
    const file = await locate(suffixOf(index));
    const stats = await statIfPresent(file);
    if (!stats) throw badPart(path, index, "is missing");
    return fileBytes(file, stats.size);
  });
  return { guard: (read) => guardParts(path, parts, checksums, read) };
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
export async function publishSplit(source: FileHandle, size: number, path: string, splitSize: number): Promise<void> {
  const folder = join(workFolderOf(path, false), "parts");
  await rm(folder, { recursive: true, force: true });
  await mkdir(folder);
  const step = Math.min(splitSize, size);
  const lines: string[] = [];
  for (let index = Math.ceil(size / step) - 1; index >= 0; index--) {
    const name = basename(path) + suffixOf(index);
    const whole = handleBytes(source, size, path);
    const meter = createMeter(contentFrom(whole, ""));
    await writeNewFile(join(folder, name), meter.watch(whole.open(index * step, step)));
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
    for (const index of await partsBeside(path)) if (index >= length) await rm(path + suffixOf(index));
    await rm(path, { force: true });
    await syncFolder(dirname(path));
    await rename(join(folder, list), `${path}.sha256`);
    await syncFolder(dirname(path));
  }
  await rmdir(folder);
}

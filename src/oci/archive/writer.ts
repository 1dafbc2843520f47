import { mkdir, realpath, rename, rm, rmdir } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import type { Bytes } from "../../base/bytes.ts";
import { createLimiter, lazy, mapParallel } from "../../base/concurrency.ts";
import { startSum } from "../../base/checksums.ts";
import type { Chunks, Content } from "../../base/content.ts";
import { type Digest, digestOf } from "../../base/digest.ts";
import { about, OcmError, systemCode } from "../../base/errors.ts";
import { ifAbsent, statIfPresent } from "../../base/files.ts";
import type { Log } from "../../base/log.ts";
import type { ArchiveFormat } from "../store.ts";
import { directoryStaging } from "./directory-staging.ts";
import { type ArchiveFiles, directoryFiles, kindOf, openFiles } from "./files.ts";
import { finishSplit } from "./split.ts";
import type { Contents, Staging } from "./staging.ts";
import { tarStaging } from "./tar-staging.ts";
import { type Draft, openWork, type Work, workFolderOf } from "./work.ts";

const LARGE_BLOB = 1024 * 1024;
const LARGE_AT_ONCE = 4;
const SMALL_AT_ONCE = 32;

type Measures = { digest: Digest; size: number };

export interface WriterOptions {
  /** For a new archive. */
  format: ArchiveFormat;
  /** Start from nothing. `formatIsGiven` then lets `format` replace the one that is there. */
  empty?: boolean;
  formatIsGiven?: boolean;
  splitSize?: number;
  resumable?: boolean;
  signal: AbortSignal;
  log: Log;
}

/** An archive under its lock. It reads as it will be after `commit`; until then others see it as it was. */
export interface ArchiveWriter extends ArchiveFiles {
  readonly work: Work;
  /** `onProgress` is called once when the blob has its place, and after each write. */
  add(content: Content, nameOf: (digest: Digest) => string, onProgress?: (draft: Draft) => void): Promise<Measures>;
  /** `wanted` decides for each file but those of `head`. */
  commit(head: Contents["head"], wanted: (name: string) => boolean): Promise<void>;
}

/** Streams content, and tells its digest and size at the end. Content that has a digest checks itself. */
async function* measured(content: Content, signal: AbortSignal, tell: (result: Measures) => void): Chunks {
  const hash = content.digest ? undefined : await startSum("sha256", content.size);
  let size = 0;
  for await (const chunk of content.open()) {
    signal.throwIfAborted();
    size += chunk.length;
    // The next blob's place in a tar may begin right behind this one's.
    if (size > (content.size ?? size)) break;
    await hash?.add(chunk);
    yield chunk;
  }
  if (size !== (content.size ?? size))
    throw new OcmError("integrity", `content that should have ${content.size} bytes has another size`);
  tell({ digest: content.digest ?? `sha256:${await hash!.finish()}`, size });
}

/** Removes the folders from `path` up to `top`, as far as they are empty. */
async function removeEmptyFolders(path: string, top: string | undefined): Promise<void> {
  for (; top !== undefined && path.startsWith(top); path = dirname(path)) await rmdir(path).catch(() => {});
}

export async function openWriter(name: string, options: WriterOptions): Promise<ArchiveWriter> {
  const path = (await realpath(name).catch(ifAbsent)) ?? resolve(name);
  const stats = await statIfPresent(path);
  const isSplit = options.splitSize !== undefined || (!stats && (await statIfPresent(`${path}.sha256`)) !== undefined);
  const wasDirectory = stats ? stats.isDirectory() : options.format === "directory" && !isSplit;
  if (wasDirectory && isSplit) throw new OcmError("usage", `${name} is a folder, and only a tar or tgz can be split`);
  const changesForm =
    Boolean(options.empty && options.formatIsGiven) && wasDirectory !== (options.format === "directory");
  const folder = workFolderOf(path, wasDirectory && !changesForm);
  const created = await mkdir(dirname(folder), { recursive: true });
  const onWait = (pid: string): void =>
    options.log({
      level: "warn",
      realm: "ocm/archive",
      message: `waiting for process ${pid}, which writes to ${name}`,
    });
  const work = await openWork(folder, { signal: options.signal, onWait });
  const leave = async (keep: boolean): Promise<void> => {
    await work.close(keep);
    await removeEmptyFolders(dirname(folder), created);
  };
  try {
    if (!wasDirectory) await finishSplit(path);
    const found = await (options.empty && !wasDirectory ? openFiles(name).catch(() => undefined) : openFiles(name));
    if (found && wasDirectory && !(await kindOf(found))) {
      throw new OcmError("conflict", `the folder ${name} is not an archive, and not empty`, {
        details: { try: "name another folder" },
      });
    }
    const asked =
      wasDirectory && !changesForm
        ? "directory"
        : options.format === "directory" && !changesForm
          ? "tar"
          : options.format;
    const format = found && !(options.empty && options.formatIsGiven) ? found.format : asked;
    const splitSize = format === "directory" ? undefined : (options.splitSize ?? found?.splitSize);
    return await writerFor({ name, path, found, changesForm, leave }, work, { ...options, format, splitSize });
  } catch (error) {
    await leave(true);
    throw error;
  }
}

interface Place {
  name: string;
  path: string;
  found: ArchiveFiles | undefined;
  /** A file takes the place of a folder, or the other way round. */
  changesForm: boolean;
  leave(keep: boolean): Promise<void>;
}

async function writerFor(place: Place, work: Work, options: WriterOptions): Promise<ArchiveWriter> {
  const { name, path } = place;
  const { format, signal, splitSize } = options;
  const opened = place.found ? [place.found] : [];
  let base = async (): Promise<ArchiveFiles | undefined> => (options.empty ? undefined : place.found);
  const staged = new Map<string, Draft>();
  const [large, small] = [createLimiter(LARGE_AT_ONCE), createLimiter(SMALL_AT_ONCE)];
  /** Whether all that was fetched has reached the archive. */
  let complete = false;
  let failed = false;

  const get = async (file: string): Promise<Bytes | undefined> =>
    staged.has(file) ? work.read(staged.get(file)!) : (await base())?.get(file);
  const newStaging = (indexSize: number): Staging =>
    format === "directory"
      ? directoryStaging(work)
      : tarStaging(work, {
          gzip: format === "tgz",
          splitSize,
          indexSize,
          read: (file) => work.read(staged.get(file)!),
        });
  let staging = newStaging((await get("artifact-index.json"))?.size ?? 0);

  const explain = (error: unknown): never => {
    failed = true;
    const isOwn = ["ENOSPC", "EFBIG", "EDQUOT", "EROFS"].includes(systemCode(error) ?? "");
    // Data that fills the disk is not kept.
    if (isOwn) options = { ...options, resumable: false };
    throw isOwn ? about(`cannot write ${name}`, error) : error;
  };

  const add: ArchiveWriter["add"] = async (content, nameOf, onProgress) => {
    signal.throwIfAborted();
    let draft: Draft | undefined;
    let result: Measures | undefined;
    complete = false;
    await staging.stage({
      chunks: measured(content, signal, (measures) => (result = measures)),
      size: content.size,
      provisionalName: nameOf(content.digest ?? digestOf("")),
      begin(region) {
        const begun = (draft = { ...region, digest: content.digest, written: 0 });
        const record = work.track(begun);
        onProgress?.(begun);
        return (written) => (record(written), onProgress?.(begun));
      },
      finish: () => ({ name: nameOf(result!.digest), size: result!.size }),
    });
    staged.set(nameOf(result!.digest), draft!);
    return result!;
  };

  const commit: ArchiveWriter["commit"] = async (head, wanted) => {
    signal.throwIfAborted();
    const isReplaced = (file: string): boolean =>
      head.some(([own]) => own === file) || (staged.has(file) && wanted(file));
    const old = await base();
    // In a folder that no write has finished, or that is emptied, all that is not new goes.
    const present = old ?? (format === "directory" && !place.changesForm ? directoryFiles(path) : undefined);
    const names = ((await present?.names()) ?? []).filter((file) => !isReplaced(file));
    const keptNames = new Set(old ? names.filter(wanted) : []);
    const kept =
      format === "directory"
        ? []
        : await mapParallel([...keptNames], 8, async (file) => [file, (await old!.get(file))!] as const);
    const contents = {
      head,
      staged: [...staged.keys()].filter(wanted),
      kept: new Map(kept),
      dropped: names.filter((file) => !keptNames.has(file)),
    };
    await staging.publish(place.changesForm ? join(work.folder, "next") : path, contents);
    if (place.changesForm) {
      await rename(path, join(work.folder, "former"));
      await rename(join(work.folder, "next"), path);
      await rm(join(work.folder, "former"), { recursive: true });
      place = { ...place, changesForm: false };
    }
    complete = !failed && contents.staged.length === staged.size;
    staged.clear();
    await staging.close();
    staging = newStaging(head[0]![1].length);
    let reopened: Promise<ArchiveFiles | undefined> | undefined;
    base = () => (reopened ??= openFiles(name).then((files) => (files && opened.push(files), files)));
  };

  return {
    path: name,
    format,
    work,
    get,
    names: async () => [...new Set([...((await (await base())?.names()) ?? []), ...staged.keys()])],
    add: (content, ...rest) =>
      ((content.size ?? Infinity) < LARGE_BLOB ? small : large)(() => add(content, ...rest).catch(explain)),
    commit: (head, wanted) => commit(head, wanted).catch(explain),
    close: lazy(async () => {
      await staging.close();
      for (const files of opened) await files.close();
      const hasUnused = failed || staged.size > 0;
      await place.leave(Boolean(options.resumable) && !complete && (hasUnused || signal.aborted));
    }),
  };
}

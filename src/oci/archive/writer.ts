import { type Bytes, contentFrom } from "../../base/bytes.ts";

import { createLimiter, createGate, lazy } from "../../base/concurrency.ts";
import { type Chunks, type Content, createMeter, sized } from "../../base/content.ts";
import { algorithmOf, type Digest, digestOf } from "../../base/digest.ts";
import { about, systemCode } from "../../base/errors.ts";
import { directoryStaging } from "./directory-staging.ts";
import { type ArchiveFiles, directoryFiles, openFiles, TRANSPORT_INDEX } from "./files.ts";
import type { PackedGraph } from "./pack.ts";
import { type Place, type PlaceOptions, takePlace } from "./place.ts";
import type { Contents, Incoming, Staging } from "./staging.ts";
import { tarStaging } from "./tar-staging.ts";
import type { Draft, Work } from "./work.ts";

const LARGE_BLOB = 1024 * 1024;
const LARGE_AT_ONCE = 3;
const SMALL_AT_ONCE = 32;
const DISK_FAULTS = ["ENOSPC", "EFBIG", "EDQUOT", "EROFS"];

type Measures = { digest: Digest; size: number };

interface WriterOptions extends PlaceOptions {
  /** After a failure, keep what was fetched for the next run. */
  resumable?: boolean;
}

/** An archive under its lock. It reads as it will be after `commit`; until then others see it as it was. */
export interface ArchiveWriter extends ArchiveFiles {
  readonly work: Work;
  /** `onProgress` is called once when the blob has its place, and after each write. */
  add(content: Content, nameOf: (digest: Digest) => string, onProgress?: (draft: Draft) => void): Promise<Measures>;
  /** `wanted` decides for each file but those of `head`. A new blob that is not wanted waits for a later commit. */
  commit(head: Contents["head"], wanted: (name: string) => boolean): Promise<void>;
}

/** What a writer knows between its calls. */
interface Writing {
  name: string;
  place: Place;
  signal: AbortSignal;
  /** A folder that is no archive yet. What someone puts there before the first commit stays. */
  newFolder?: ArchiveFiles;
  /** The archive as of the last commit. */
  committed: () => Promise<ArchiveFiles | undefined>;
  /** Readers may still use the files of earlier commits, so all stay open until the end. */
  opened: ArchiveFiles[];
  staging: Staging;
  /** The blobs in `staging`, by name. */
  staged: Map<string, Draft>;
  /** Blobs of earlier stagings that no commit has wanted yet. */
  waiting: Map<string, Draft>;
}

/** How content reaches a staging, and what its digest and size turn out to be. */
type Feed = Pick<Incoming, "chunks" | "filters"> & { measures: (found: Digest | undefined) => Measures };

async function* stoppable(source: Pick<Content, "size" | "open">, signal: AbortSignal): Chunks {
  // The next blob's place in a tar may begin right behind this one's.
  for await (const chunk of source.size === undefined ? source.open() : sized(source.open(), source.size)) {
    signal.throwIfAborted();
    yield chunk;
  }
}

function feedOf(content: Content | PackedGraph, signal: AbortSignal): Feed {
  // The layers in an artifact set keep this thread busy with their own digests, so the rest is left to filters.
  if ("tar" in content && content.digest === undefined)
    return {
      chunks: stoppable(content.tar, signal),
      filters: [{ kind: "stored", size: content.tar.size }, { kind: "digest" }],
      measures: (found) => ({ digest: found!, size: content.size }),
    };
  const meter = createMeter(content, content.digest && algorithmOf(content.digest));
  return { chunks: meter.watch(stoppable(content, signal)), filters: [], measures: () => meter.result() };
}

function newStaging({ work, format, splitSize }: Place, staged: Map<string, Draft>, indexSize: number): Staging {
  if (format === "directory") return directoryStaging(work);
  const read = (file: string): Promise<Bytes> => work.read(staged.get(file)!);
  return tarStaging(work, { gzip: format === "tgz", splitSize, indexSize, read });
}

async function add(
  writing: Writing,
  content: Content,
  nameOf: (digest: Digest) => string,
  onProgress?: (draft: Draft) => void,
): Promise<Measures> {
  writing.signal.throwIfAborted();
  const { chunks, filters, measures } = feedOf(content, writing.signal);
  // Staging sets both, as it begins and as it finishes.
  let draft!: Draft;
  let result!: Measures;
  await writing.staging.stage({
    chunks,
    filters,
    size: content.size,
    provisionalName: nameOf(content.digest ?? digestOf("")),
    begin(region) {
      draft = { ...region, digest: content.digest, written: 0 };
      const record = writing.place.work.track(draft);
      onProgress?.(draft);
      return (written) => {
        record(written);
        onProgress?.(draft);
      };
    },
    finish(found) {
      result = measures(found);
      return { name: nameOf(result.digest), size: result.size };
    },
  });
  writing.staged.set(nameOf(result.digest), draft);
  return result;
}

async function contentsOf(
  writing: Writing,
  head: Contents["head"],
  wanted: (name: string) => boolean,
): Promise<Contents> {
  const staged = [...writing.staged.keys()].filter(wanted);
  const replaced = new Set([...head.map(([name]) => name), ...staged]);
  const old = (await writing.committed()) ?? writing.newFolder;
  const kept = ((await old?.names()) ?? []).filter((name) => !replaced.has(name) && wanted(name));
  return { head, staged, kept, readKept: async (name) => (await old!.get(name))! };
}

async function commit(writing: Writing, head: Contents["head"], wanted: (name: string) => boolean): Promise<void> {
  const { name, place, staged, waiting } = writing;
  for (const [file, draft] of waiting) {
    if (!wanted(file)) continue;
    if (!staged.has(file)) await add(writing, contentFrom(await place.work.read(draft), ""), () => file);
    waiting.delete(file);
  }
  const contents = await contentsOf(writing, head, wanted);
  await place.publish((path) => writing.staging.publish(path, contents));
  writing.committed = lazy(async () => {
    const files = await openFiles(name);
    if (files) writing.opened.push(files);
    return files;
  });
  for (const [file, draft] of staged) if (!wanted(file)) waiting.set(file, draft);
  staged.clear();
  await writing.staging.close();
  writing.staging = newStaging(place, staged, head[0]![1].length);
}

async function startWriting(name: string, options: WriterOptions): Promise<Writing> {
  const place = await takePlace(name, options).catch((error: unknown) => {
    throw systemCode(error) ? about(`cannot write ${name}`, error) : error;
  });
  const start = options.empty ? undefined : place.found;
  const staged = new Map<string, Draft>();
  const indexSize = place.format === "directory" ? 0 : ((await start?.get(TRANSPORT_INDEX))?.size ?? 0);
  return {
    name,
    place,
    signal: options.signal,
    newFolder: place.format === "directory" && !options.empty ? directoryFiles(name) : undefined,
    committed: async () => start,
    opened: place.found ? [place.found] : [],
    staging: newStaging(place, staged, indexSize),
    staged,
    waiting: new Map(),
  };
}

export async function openWriter(name: string, options: WriterOptions): Promise<ArchiveWriter> {
  const writing = await startWriting(name, options);
  const { place, staged, waiting } = writing;
  const [large, small] = [createLimiter(LARGE_AT_ONCE), createLimiter(SMALL_AT_ONCE)];
  const gate = createGate();
  let hasCommitted = false;
  let hasFailed = false;
  let isDiskAtFault = false;
  // A commit that fails may have used up the staged data, so it cannot be tried again.
  let failedCommit: Promise<never> | undefined;

  const fail = async (error: unknown): Promise<never> => {
    hasFailed = true;
    if (!DISK_FAULTS.includes(systemCode(error) ?? "")) throw error;
    isDiskAtFault = true;
    throw about(`cannot write ${name}`, error);
  };
  /** Data that fills the disk is not kept. */
  const isWorthKeeping = (): boolean =>
    Boolean(options.resumable) &&
    !isDiskAtFault &&
    (hasFailed || staged.size + waiting.size > 0 || (options.signal.aborted && !hasCommitted));

  return {
    path: name,
    format: place.format,
    work: place.work,
    async get(file) {
      const draft = staged.get(file) ?? waiting.get(file);
      return draft ? place.work.read(draft) : (await writing.committed())?.get(file);
    },
    async names() {
      const committed = (await (await writing.committed())?.names()) ?? [];
      return [...new Set([...committed, ...staged.keys(), ...waiting.keys()])];
    },
    add(content, nameOf, onProgress) {
      const limit = (content.size ?? Infinity) < LARGE_BLOB ? small : large;
      return gate.together(() => limit(() => add(writing, content, nameOf, onProgress).catch(fail)));
    },
    commit: (head, wanted) =>
      gate.alone(async () => {
        options.signal.throwIfAborted();
        await failedCommit;
        await commit(writing, head, wanted).catch((error: unknown) => (failedCommit = fail(error)));
        hasCommitted = true;
      }),
    close: lazy(async () => {
      try {
        await writing.staging.close();
        for (const files of writing.opened) await files.close();
      } finally {
        await place.leave(isWorthKeeping());
      }
    }),
  };
}

// Writing an image into an archive sums each byte three or four times: the layer's digest, the artifact set's digest,
// and a CRC for each gzip around it. One thread cannot keep up with a fast network. So a large stream moves its chunks,
// without copying them, to a second thread, which does all that follows the layer's digest.
import { existsSync } from "node:fs";
import type { FileHandle } from "node:fs/promises";
import { availableParallelism } from "node:os";
import { movable, release } from "./buffers.ts";
import { lazy } from "./concurrency.ts";
import type { Digest } from "./digest.ts";
import { type Filter, partsAfter, startFiltering } from "./filters.ts";
import { packageFile } from "./package.ts";

/** For less, starting the thread costs more than it saves. */
const THREAD_FROM = 16 * 1024 * 1024;

/** Takes one stream through its filters into a file. Writes happen in order, and none after one has failed. */
export interface Sink {
  /** Uses the chunks up, and gives the number of bytes that the file has got so far. */
  write(chunks: Uint8Array[]): Promise<number>;
  /** Must be called in any case, once all writes have settled. Gives what a digest filter has found. */
  close(): Promise<Digest | undefined>;
}

/** Where a stream goes. */
export interface SinkTarget {
  fd: number;
  position: number;
  filters: readonly Filter[];
}

/** A write, or without chunks, the close. The thread answers each, in order. */
export interface SinkRequest {
  id: number;
  target: SinkTarget;
  chunks?: Uint8Array[];
}

/** An error loses its fields on the way between threads, so they travel as data. */
export interface SinkAnswer {
  written: number;
  digest?: Digest;
  failure?: Pick<NodeJS.ErrnoException, "message" | "code" | "errno" | "syscall">;
}

function localSink(handle: FileHandle, { position, filters }: SinkTarget): Sink {
  const filtering = startFiltering(filters);
  const write = async (chunks: Uint8Array[], before: number): Promise<number> => {
    let written = before;
    // A short write comes before the error that explains it, such as a full disk.
    for (let parts = filtering.apply(chunks); parts.length > 0;) {
      const { bytesWritten } = await handle.writev(parts, position + written);
      written += bytesWritten;
      parts = partsAfter(parts, bytesWritten);
    }
    chunks.forEach(release);
    return written;
  };
  let last = Promise.resolve(0);
  return {
    write: (chunks) => (last = last.then((before) => write(chunks, before))),
    close: async () => filtering.digest(),
  };
}

type Ask = (request: SinkRequest) => Promise<SinkAnswer>;

/** Nothing where there is no second core, or where a bundler has left the thread's file behind. */
const startThread = lazy(async (): Promise<Ask | undefined> => {
  const file = packageFile("dist/workers/sink.cjs");
  if (availableParallelism() < 2 || !existsSync(file)) return undefined;
  const { Worker } = await import("node:worker_threads");
  const worker = new Worker(file, { execArgv: [], resourceLimits: { maxYoungGenerationSizeMb: 1 } });
  const waiting: { resolve: (answer: SinkAnswer) => void; reject: (error: unknown) => void }[] = [];
  let crash: unknown;
  worker.on("message", (answer: SinkAnswer) => {
    const { resolve, reject } = waiting.shift()!;
    if (waiting.length === 0) worker.unref();
    if (answer.failure) reject(Object.assign(new Error(answer.failure.message), answer.failure));
    else resolve(answer);
  });
  worker.on("error", (error) => {
    crash = error;
    for (const { reject } of waiting.splice(0)) reject(error);
  });
  worker.unref();
  return (request) =>
    new Promise((resolve, reject) => {
      if (crash) return reject(crash);
      worker.postMessage(
        request,
        request.chunks?.map((chunk) => chunk.buffer as ArrayBuffer),
      );
      if (waiting.push({ resolve, reject }) === 1) worker.ref();
    });
});

let lastId = 0;

function threadSink(ask: Ask, target: SinkTarget): Sink {
  const id = ++lastId;
  return {
    write: async (chunks) => (await ask({ id, target, chunks: chunks.map(movable) })).written,
    close: async () => (await ask({ id, target })).digest,
  };
}

export async function openSink(handle: FileHandle, position: number, filters: readonly Filter[]): Promise<Sink> {
  const target = { fd: handle.fd, position, filters };
  const isLarge = filters.some((filter) => filter.kind === "stored" && filter.size >= THREAD_FROM);
  const ask = isLarge ? await startThread() : undefined;
  return ask ? threadSink(ask, target) : localSink(handle, target);
}

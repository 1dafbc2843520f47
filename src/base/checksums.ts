// Writing an image into an archive sums each byte three or four times: the layer's digest, the artifact set's digest,
// and a CRC for each gzip around it. One thread cannot keep up with a fast network, so large streams hand all sums but
// the first to a second one, through a small pool of shared buffers.
import { createHash } from "node:crypto";
import { availableParallelism } from "node:os";
import type { Worker } from "node:worker_threads";
import zlib from "node:zlib";
import { lazy } from "./concurrency.ts";
import { packageFile } from "./package.ts";

/** For less, starting the thread costs more than it saves. */
const BACKGROUND_FROM = 16 * 1024 * 1024;
const SLOT_SIZE = 512 * 1024;
const SLOTS = 8;

export type SumKind = "sha256" | "crc32";

/** A running sum. `add` may ask its caller to wait; the result is in hex. */
export interface Sum {
  add(chunk: Uint8Array): void | Promise<void>;
  finish(): string | Promise<string>;
}

/** To the thread: sum a part of the shared memory, or without one, finish. The answer is the slot again, or the sum. */
export interface SumRequest {
  id: number;
  kind: SumKind;
  part?: [start: number, end: number];
}

export function localSum(kind: SumKind): Sum {
  const hash = kind === "sha256" ? createHash(kind) : undefined;
  let crc = 0;
  return {
    add(chunk) {
      if (hash) hash.update(chunk);
      else if (chunk.length > 0) crc = zlib.crc32(chunk, crc);
    },
    finish: () => hash?.digest("hex") ?? crc.toString(16),
  };
}

interface Helper {
  memory: Buffer;
  free: number[];
  ask(request: SumRequest): Promise<string>;
  /** Settles when the oldest request has been answered. */
  oldest(): Promise<unknown>;
}

function helperOn(worker: Worker, memory: Buffer): Helper {
  const waiting: { answer: Promise<string>; resolve: (sum: string) => void; reject: (error: unknown) => void }[] = [];
  let failure: unknown;
  worker.on("message", (sum: string) => {
    waiting.shift()!.resolve(sum);
    if (waiting.length === 0) worker.unref();
  });
  worker.on("error", (error) => waiting.splice(0).forEach(({ reject }) => reject((failure = error))));
  worker.unref();
  return {
    memory,
    free: Array.from({ length: SLOTS }, (_, slot) => slot * SLOT_SIZE),
    ask(request) {
      if (failure) return Promise.reject(failure);
      const entry = {} as (typeof waiting)[number];
      entry.answer = new Promise((resolve, reject) => Object.assign(entry, { resolve, reject }));
      if (waiting.push(entry) === 1) worker.ref();
      worker.postMessage(request);
      return entry.answer;
    },
    oldest: () => waiting[0]?.answer ?? Promise.reject(failure),
  };
}

/** Nothing where there is no second core, or where a bundler has left the thread's file behind. */
const startHelper = lazy(async (): Promise<Helper | undefined> => {
  const [{ Worker }, { existsSync }] = await Promise.all([import("node:worker_threads"), import("node:fs")]);
  const file = packageFile("dist/workers/checksums.cjs");
  if (availableParallelism() < 2 || !existsSync(file)) return undefined;
  const memory = Buffer.from(new SharedArrayBuffer(SLOTS * SLOT_SIZE));
  return helperOn(
    new Worker(file, { workerData: memory, execArgv: [], resourceLimits: { maxYoungGenerationSizeMb: 1 } }),
    memory,
  );
});

let lastId = 0;

function backgroundSum(kind: SumKind, helper: Helper): Sum {
  const id = ++lastId;
  return {
    async add(chunk) {
      for (let at = 0; at < chunk.length; at += SLOT_SIZE) {
        while (helper.free.length === 0) await helper.oldest();
        const [start, part] = [helper.free.pop()!, chunk.subarray(at, at + SLOT_SIZE)];
        // Unlike `set`, this copies to shared memory at full speed.
        helper.memory.fill(part, start, start + part.length);
        // A failure of the thread reaches the caller through `finish`.
        helper.ask({ id, kind, part: [start, start + part.length] }).then(
          () => helper.free.push(start),
          () => {},
        );
      }
    },
    finish: () => helper.ask({ id, kind }),
  };
}

/** A sum for a stream of about `size` bytes, in large chunks. */
export async function startSum(kind: SumKind, size: number | undefined): Promise<Sum> {
  const helper = (size ?? 0) >= BACKGROUND_FROM ? await startHelper() : undefined;
  return helper ? backgroundSum(kind, helper) : localSum(kind);
}

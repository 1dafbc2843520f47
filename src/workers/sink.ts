import { writevSync } from "node:fs";
import { parentPort } from "node:worker_threads";
import { passOn, release } from "../base/buffers.ts";
import { cached } from "../base/concurrency.ts";
import { type Filtering, partsAfter, startFiltering } from "../base/filters.ts";
import type { SinkAnswer, SinkRequest, SinkTarget } from "../base/sink.ts";

// The thread of base/sink.ts. It writes each chunk itself, while that is still in the processor's cache.

type Stream = SinkAnswer & { filtering: Filtering };

const streams = new Map<number, Stream>();

function write(stream: Stream, { fd, position }: SinkTarget, chunks: Uint8Array[]): void {
  try {
    for (let parts = stream.filtering.apply(chunks); parts.length > 0;) {
      const count = writevSync(fd, parts, position + stream.written);
      stream.written += count;
      parts = partsAfter(parts, count);
    }
  } catch (error) {
    const { message, code, errno, syscall } = error as NodeJS.ErrnoException;
    stream.failure = { message, code, errno, syscall };
  }
}

function answer({ id, target, chunks }: SinkRequest): SinkAnswer {
  const stream = cached(streams, id, (): Stream => ({ written: 0, filtering: startFiltering(target.filters) }));
  if (!chunks) {
    streams.delete(id);
    return { written: stream.written, digest: stream.filtering.digest() };
  }
  if (!stream.failure) write(stream, target, chunks);
  for (const chunk of chunks) release(passOn(chunk));
  return { written: stream.written, failure: stream.failure };
}

parentPort!.on("message", (request: SinkRequest) => parentPort!.postMessage(answer(request)));

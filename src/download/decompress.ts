import { createRequire } from "node:module";
import { Readable } from "node:stream";
import type { Chunks } from "../base/content.ts";
import { isAbort, messageOf, OcmError } from "../base/errors.ts";
import { checkUnpackedSize, gunzipChunks, isGzip, peek } from "../base/gzip.ts";
import { formatBytes } from "../base/text.ts";

/** A decoder that is fed by calls, and hands on its output during them. Nothing as input is the end. */
type Feed = (input?: Uint8Array) => void;

/** Such a decoder cannot be paused, so it gets little at a time, and what one call may produce is bounded. */
const SIP = 4096;
const MOST_PER_SIP = 256 * 1024 * 1024;

async function* pushThrough(chunks: Chunks, start: (emit: (output: Uint8Array) => void) => Feed): Chunks {
  const outputs: Uint8Array[] = [];
  let size = 0;
  const feed = start((output) => {
    if ((size += output.length) > MOST_PER_SIP)
      throw new Error(`a small part unpacks to over ${formatBytes(MOST_PER_SIP)}`);
    outputs.push(output);
  });
  for await (const chunk of chunks)
    for (let at = 0; at < chunk.length; at += SIP, size = 0) {
      feed(chunk.subarray(at, at + SIP));
      yield* outputs.splice(0);
    }
  feed();
  yield* outputs;
}

async function* zstd(chunks: Chunks): Chunks {
  const { Decompress } = await import("fzstd");
  yield* pushThrough(chunks, (emit) => {
    const decoder = new Decompress(emit);
    return (input) => decoder.push(input ?? new Uint8Array(), input === undefined);
  });
}

async function* bzip2(chunks: Chunks): Chunks {
  const { default: createDecoder } = await import("unbzip2-stream");
  yield* pushThrough(chunks, (emit) => {
    const decoder = createDecoder().on("data", emit);
    // Without a listener for "error", a failure is thrown from these calls.
    return (input) => (input ? decoder.write(input) : decoder.end());
  });
}

async function* xz(chunks: Chunks): Chunks {
  const { XzReadableStream } = createRequire(import.meta.url)("xz-decompress") as typeof import("xz-decompress");
  yield* new XzReadableStream(
    Readable.toWeb(Readable.from(chunks, { objectMode: false })) as ReadableStream<Uint8Array>,
  );
}

const FORMATS = [
  { name: "zstd", start: /^28b52ffd/, decode: zstd },
  { name: "xz", start: /^fd377a585a00/, decode: xz },
  // "BZh", the block size, and the mark of a block or of the end, since plain text may start with those letters.
  { name: "bzip2", start: /^425a683[1-9](314159265359|177245385090)/, decode: bzip2 },
];

/** Unpacks gzip, bzip2, xz or zstd once, told by the first bytes. Other content passes unchanged. */
export async function* decompressIfPacked(source: Chunks, what: string): Chunks {
  const { head, chunks } = await peek(source, 10);
  const format = FORMATS.find(({ start }) => start.test(head.toString("hex")));
  if (!format) return yield* isGzip(head) ? gunzipChunks(chunks, what) : chunks;

  const input = chunks[Symbol.asyncIterator]();
  let [packed, unpacked] = [0, 0];
  let ended = false;
  let failure: unknown;
  const next = async (): Promise<IteratorResult<Uint8Array>> => {
    const result = await input.next().catch((error: unknown) => Promise.reject((failure = error)));
    if (result.done) ended = true;
    else packed += result.value.length;
    return result;
  };
  try {
    for await (const chunk of format.decode({ [Symbol.asyncIterator]: () => ({ next }) })) {
      checkUnpackedSize((unpacked += chunk.length), packed, what);
      yield chunk;
    }
    // The source checks its digest at its end, which a decoder need not reach.
    while (!ended) await next();
    if (failure) throw failure;
  } catch (error) {
    if (failure || error instanceof OcmError || isAbort(error)) throw failure ?? error;
    throw new OcmError("invalid", `${what} is not valid ${format.name} data: ${messageOf(error)}`, { cause: error });
  } finally {
    await input.return?.();
  }
}

// Content passes through as short-lived buffers, which V8 would free only after 32 to 64 MiB of them, and at the price
// of full collections. So their makers mark them, and whoever takes one last gives its memory back at once.
import { lazy } from "./concurrency.ts";

/** Smaller ones are not worth it, and may share their memory. */
const SMALLEST = 16 * 1024;

const transient = new WeakSet<Uint8Array>();

/** Sending a buffer to a closed port is the one way to free it that Node 20 has. */
const closedPort = lazy(() => {
  const { port1 } = new MessageChannel();
  port1.close();
  return port1;
});

/** Marks a new buffer that its maker hands on, and never looks at again. */
export function passOn<T extends Uint8Array>(chunk: T): T {
  if (chunk.length >= SMALLEST && chunk.length === chunk.buffer.byteLength) transient.add(chunk);
  return chunk;
}

/** Says that a chunk has been used and was not handed on. A marked one is empty afterwards; any other is untouched. */
export function release(chunk: Uint8Array): void {
  if (transient.delete(chunk)) closedPort().postMessage(null, [chunk.buffer as ArrayBuffer]);
}

/** A chunk that may be moved to another thread: a marked one itself, and a copy of any other. */
export function movable(chunk: Uint8Array): Uint8Array {
  return transient.delete(chunk) ? chunk : new Uint8Array(chunk);
}

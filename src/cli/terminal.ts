import type { Writable } from "node:stream";
import { lazy } from "../base/concurrency.ts";
import { about, OcmError, systemCode } from "../base/errors.ts";
import { printable } from "../base/text.ts";
import type { Terminal } from "./command.ts";

/** The frame's side of a terminal. */
export interface OwnedTerminal extends Terminal {
  /** Waits until the result is written, and fails if it could not be, as on a full disk. */
  flush(): Promise<void>;
}

const CLOSED_PIPE = new OcmError("io", "the reader of standard output has gone");

/** Whether a command failed only because nobody reads its output any more. */
export function isClosedPipe(error: unknown): boolean {
  return error === CLOSED_PIPE || (error instanceof Error && isClosedPipe(error.cause));
}

function tolerant(stream: Writable): Writable {
  // Each write reports its own failure. Without a listener, the event would end the process.
  return stream.on("error", () => {});
}

/**
 * Standard output and error. When the reader goes away, lines are dropped and the command carries on, so that
 * `| head` cannot cut a transfer short. A stream of bytes stops, since it is the command's whole work.
 */
export function createTerminal(): OwnedTerminal {
  const output = lazy(() => tolerant(process.stdout));
  const errors = lazy(() => tolerant(process.stderr));
  let failure: Error | undefined;
  let written = Promise.resolve();

  const send = (data: Uint8Array | string): Promise<void> => {
    if (failure) return written;
    written = new Promise((resolve) => {
      output().write(data, (error) => {
        if (error) failure ??= systemCode(error) === "EPIPE" ? CLOSED_PIPE : about("standard output", error);
        resolve();
      });
    });
    return written;
  };

  return {
    print: (text) => void send(`${printable(text)}\n`),
    note: (text) => void errors().write(`${printable(text)}\n`),
    async write(data) {
      for await (const chunk of typeof data === "string" || data instanceof Uint8Array ? [data] : data) {
        await send(chunk);
        if (failure) throw failure;
      }
    },
    async flush() {
      await written;
      if (failure && failure !== CLOSED_PIPE) throw failure;
    },
  };
}

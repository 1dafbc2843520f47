import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { createLimiter } from "../../base/concurrency.ts";
import { isAbort, messageOf, OcmError } from "../../base/errors.ts";
import { packageFile } from "../../base/package.ts";
import { formatBytes } from "../../base/text.ts";
import { cueFailure, cueTooSlow } from "./errors.ts";

/** What the worker answers to a source. After a crash it cannot be used again. */
export type CueAnswer = { json: string } | { error: string; crashed?: boolean };

/** WebAssembly has no memory limit of its own, so the growth of the process is watched. */
const MEMORY_BYTES = 768 * 1024 * 1024;
const WATCH_MS = 50;
/** Starting takes about a second, and a waiting worker holds over 100 MiB. */
const IDLE_MS = 120_000;

const oneAtATime = createLimiter(1);
let warm: { worker: Worker; idle: NodeJS.Timeout } | undefined;

/** The JSON text of a CUE source, from the built-in CUE. The worker waits for the next one, but lets the process end. */
export function runCueWorker(source: string, seconds: number, signal?: AbortSignal): Promise<string> {
  return oneAtATime(async () => {
    signal?.throwIfAborted();
    const kept = warm;
    warm = undefined;
    clearTimeout(kept?.idle);
    const worker =
      kept?.worker ??
      new Worker(packageFile("dist/workers/cue.cjs"), { execArgv: ["--no-warnings"] }).on("error", () => {});
    let answer: CueAnswer;
    try {
      if (!kept) await once(worker, "message", { signal });
      answer = await ask(worker, source, seconds, signal);
    } catch (error) {
      await worker.terminate();
      throw error instanceof OcmError || isAbort(error)
        ? error
        : new OcmError("failed", `CUE stopped: ${messageOf(error)}`);
    }
    if ("crashed" in answer) await worker.terminate();
    else keepWarm(worker);
    if ("error" in answer) throw cueFailure(answer.error);
    return answer.json;
  });
}

function keepWarm(worker: Worker): void {
  const idle = setTimeout(() => {
    warm = undefined;
    void worker.terminate();
  }, IDLE_MS);
  warm = { worker, idle: idle.unref() };
  worker.unref();
}

async function ask(worker: Worker, source: string, seconds: number, signal?: AbortSignal): Promise<CueAnswer> {
  const [deadline, memory] = [performance.now() + seconds * 1000, process.memoryUsage.rss() + MEMORY_BYTES];
  let watch: NodeJS.Timeout | undefined;
  const exceeded = new Promise<never>((_, reject) => {
    watch = setInterval(() => {
      if (performance.now() > deadline) reject(cueTooSlow(seconds));
      if (process.memoryUsage.rss() > memory)
        reject(new OcmError("limit", `CUE needs more memory than the limit of ${formatBytes(MEMORY_BYTES)}`));
    }, WATCH_MS);
  });
  try {
    worker.postMessage(source);
    const [answer] = (await Promise.race([once(worker, "message", { signal }), exceeded])) as [CueAnswer];
    return answer;
  } finally {
    clearInterval(watch);
  }
}

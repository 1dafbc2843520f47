import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { createLimiter } from "../../base/concurrency.ts";
import { messageOf, OcmError } from "../../base/errors.ts";
import { packageFile } from "../../base/package.ts";
import { CONTROLLER_LIMITS } from "../limits.ts";
import { createQueue } from "../runtime/queue.ts";
import { type Edit, type EditAnswer, movable } from "./edit.ts";

/** Runs users' rules in other threads, where they can be stopped and cannot use up the controller's heap. */
export interface Editor {
  /** The bytes of a large source are handed over, and are gone afterwards. */
  run(edit: Edit, signal: AbortSignal): Promise<EditAnswer>;
  close(): Promise<void>;
}

export interface EditorOptions {
  /** A `cue` program to use in place of the built-in CUE. */
  cueProgram?: string;
  timeLimitMs?: number;
}

/** One thread does all quick edits. Another starts only beside one that has been busy this long. */
const PATIENCE_MS = 1500;
const IDLE_MS = 60_000;

function startThread(): Worker {
  const resourceLimits = { maxOldGenerationSizeMb: CONTROLLER_LIMITS.templateHeapMiB, maxYoungGenerationSizeMb: 6 };
  // A failure is reported by the edit that it ends.
  return new Worker(packageFile("dist/workers/edit.cjs"), { env: { PATH: process.env.PATH }, resourceLimits }).on(
    "error",
    () => {},
  );
}

async function ask(thread: Worker, edit: Edit, signal: AbortSignal, limitMs: number): Promise<EditAnswer> {
  const stop = new AbortController();
  const abort = (): void => stop.abort();
  const timer = setTimeout(abort, limitMs);
  signal.addEventListener("abort", abort);
  try {
    thread.postMessage(edit, movable(edit.source.data));
    return ((await once(thread, "message", { signal: stop.signal })) as [EditAnswer])[0];
  } catch (error) {
    await thread.terminate();
    signal.throwIfAborted();
    const details = { try: "look for an endless or very large expression in the rules and values" };
    if (stop.signal.aborted)
      throw new OcmError("limit", `the rules were stopped after ${limitMs / 1000} s`, { details });
    if ((error as { code?: string }).code === "ERR_WORKER_OUT_OF_MEMORY")
      throw new OcmError("limit", `the rules need more than ${CONTROLLER_LIMITS.templateHeapMiB} MiB of memory`, {
        details,
      });
    throw new OcmError("failed", `the thread that runs the rules failed: ${messageOf(error)}`, { cause: error });
  } finally {
    clearTimeout(timer);
    signal.removeEventListener("abort", abort);
  }
}

export function createEditor({ cueProgram, timeLimitMs = CONTROLLER_LIMITS.templateMs }: EditorOptions = {}): Editor {
  const idle: { thread: Worker; retire: NodeJS.Timeout }[] = [];
  const jobs = new Map<string, () => Promise<void>>();
  const limit = createLimiter(CONTROLLER_LIMITS.templateThreads);
  const queue = createQueue({
    workers: 1,
    patienceMs: PATIENCE_MS,
    run: (key) => limit(jobs.get(key)!).finally(() => jobs.delete(key)),
  });
  let count = 0;

  const edit = async (job: Edit, signal: AbortSignal): Promise<EditAnswer> => {
    signal.throwIfAborted();
    const rested = idle.pop();
    clearTimeout(rested?.retire);
    const thread = rested?.thread ?? startThread();
    const answer = await ask(thread, { ...job, cueProgram }, signal, timeLimitMs);
    idle.push({ thread, retire: setTimeout(() => void idle.shift()?.thread.terminate(), IDLE_MS) });
    return answer;
  };

  return {
    run: (job, signal) =>
      new Promise((resolve, reject) => {
        const key = String(count++);
        jobs.set(key, () => edit(job, signal).then(resolve, reject));
        queue.add(key, "changed");
      }),
    async close() {
      await queue.stop();
      for (const { retire } of idle) clearTimeout(retire);
      await Promise.all(idle.splice(0).map(({ thread }) => thread.terminate()));
    },
  };
}

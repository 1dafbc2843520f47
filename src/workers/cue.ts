import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { parentPort } from "node:worker_threads";
import type { CueAnswer } from "../template/cue/worker.ts";

// Evaluates CUE sources with cue-wasm, one for each message. Its first message says that it is ready.

type Cue = { toJSON(source: string): string };

function evaluate(cue: Cue, source: string): CueAnswer {
  try {
    const json: unknown = cue.toJSON(source);
    if (typeof json === "string") return { json };
  } catch (error) {
    // cue-wasm throws CUE's own errors as text.
    if (typeof error === "string") return { error };
  }
  return { error: "the evaluator crashed; is something defined in terms of itself?", crashed: true };
}

async function serve(): Promise<void> {
  // Go's runtime prints a crash at length, and standard output is the command's result.
  Object.assign(console, { log() {}, warn() {}, error() {} });
  // The package's CommonJS build is broken, and a bundled `import()` would pick that one.
  const require = createRequire(import.meta.url);
  const { init } = require(join(dirname(require.resolve("cue-wasm")), "cue-wasm-index.modern.js")) as {
    init: () => Promise<Cue>;
  };
  const cue = await init();
  parentPort!.on("message", (source: string) => parentPort!.postMessage(evaluate(cue, source)));
  parentPort!.postMessage("ready");
}

void serve();

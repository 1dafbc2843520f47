import { execFile } from "node:child_process";
import { isAbort, messageOf, OcmError } from "../../base/errors.ts";
import { LIMITS } from "../../base/limits.ts";
import { cueFailure, cueTooSlow } from "./errors.ts";

/** The JSON text that `cue export` makes of a source. The program gets no registry to fetch modules from. */
export function runCueProgram(program: string, source: string, seconds: number, signal?: AbortSignal): Promise<string> {
  const env = { ...process.env, CUE_REGISTRY: "none" };
  const options = {
    env,
    signal,
    timeout: seconds * 1000,
    killSignal: "SIGKILL",
    maxBuffer: LIMITS.documentBytes,
  } as const;
  return new Promise((resolve, reject) => {
    const child = execFile(program, ["export", "--out", "json", "-"], options, (error, stdout, stderr) => {
      if (!error) resolve(stdout);
      else if (isAbort(error)) reject(error);
      else if (typeof error.code === "string") reject(new OcmError("io", `cannot run CUE: ${messageOf(error)}`));
      else
        reject(
          error.killed
            ? cueTooSlow(seconds)
            : cueFailure(stderr || `${program} ended with ${error.signal ?? error.code}`),
        );
    });
    // A program that ends without reading is reported above.
    child.stdin?.on("error", () => {}).end(source);
  });
}

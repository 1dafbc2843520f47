import { messageOf, OcmError } from "../../base/errors.ts";
import { LIMITS } from "../../base/limits.ts";
import { runProgram } from "../../base/program.ts";
import { cueFailure, cueTooSlow } from "./errors.ts";

/** The JSON text that `cue export` makes of a source. The program gets no registry to fetch modules from. */
export async function runCueProgram(
  program: string,
  source: string,
  seconds: number,
  signal?: AbortSignal,
): Promise<string> {
  const { error, stdout, stderr } = await runProgram(program, ["export", "--out", "json", "-"], {
    input: source,
    env: { ...process.env, CUE_REGISTRY: "none" },
    signal,
    timeout: seconds * 1000,
    killSignal: "SIGKILL",
    maxBuffer: LIMITS.documentBytes,
  });
  if (!error) return stdout;
  if (typeof error.code === "string") throw new OcmError("io", `cannot run CUE: ${messageOf(error)}`);
  if (error.killed) throw cueTooSlow(seconds);
  throw cueFailure(stderr || `${program} ended with ${error.signal ?? error.code}`);
}

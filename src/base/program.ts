import type { ExecFileException, ExecFileOptions } from "node:child_process";
import { isAbort } from "./errors.ts";

/** How a program ended. There is an `error` if it could not start, was killed, or gave an exit code other than 0. */
interface ProgramResult {
  error?: ExecFileException;
  stdout: string;
  stderr: string;
}

/** Runs a program whose input and output are small texts, without a shell. Only an abort is thrown. */
export async function runProgram(
  program: string,
  args: readonly string[],
  {
    input,
    ...options
  }: Pick<ExecFileOptions, "env" | "signal" | "timeout" | "killSignal" | "maxBuffer"> & { input?: string },
): Promise<ProgramResult> {
  const { execFile } = await import("node:child_process");
  return new Promise((resolve, reject) => {
    const child = execFile(program, args, { ...options, windowsHide: true }, (error, stdout, stderr) =>
      isAbort(error) ? reject(error) : resolve({ error: error ?? undefined, stdout, stderr }),
    );
    // A program may end without reading its input.
    child.stdin?.on("error", () => {}).end(input);
  });
}

// One run of a plugin executable: its pipes, its end and its messages.
import { type ChildProcess, spawn } from "node:child_process";
import type { Writable } from "node:stream";
import { release } from "../base/buffers.ts";
import type { Chunks } from "../base/content.ts";
import { OcmError, systemCode } from "../base/errors.ts";
import { objectInText } from "../base/json.ts";
import type { Settings } from "../config/settings.ts";
import { PLUGIN_LIMITS } from "./limits.ts";

export interface Launch {
  path: string;
  args: readonly string[];
  env: Settings["env"];
  signal: AbortSignal;
  input?: Chunks;
  /** Called if the program closes its input before the end. */
  onHangUp?: () => void;
  /** The program gets this process's standard input and output, and its messages are passed on as they come. */
  interactive?: boolean;
  /** Takes each line of standard error that is not part of a failure. */
  onMessage: (line: string) => void;
  /** Takes secrets out of what the program says. */
  conceal: (text: string) => string;
}

const START_FAILURES: Record<string, string> = {
  ENOENT: "the file or its interpreter does not exist",
  EACCES: "permission denied",
  ENOEXEC: "it is not a program for this machine",
  E2BIG: "its arguments are too long",
};

/** Node's own error is not kept as the cause, since it lists the arguments, and with them the credentials. */
function cannotStart(path: string, error: unknown): OcmError {
  const code = systemCode(error);
  const reason = code ? (START_FAILURES[code] ?? code) : "an argument holds a NUL character";
  return new OcmError("failed", `cannot start ${path}: ${reason}`);
}

/** The TEXT of `{"error": TEXT}`. */
function errorIn(text: string): string | undefined {
  const error = objectInText(text)?.error;
  return typeof error === "string" ? error : undefined;
}

function failureOf({ exitCode, signalCode }: ChildProcess, said: string, conceal: Launch["conceal"]): OcmError {
  // `go run` adds a line of its own.
  const text = said.trim().replace(/\s*^exit status \d+$(?!\n)/m, "");
  const lastLine = text.lastIndexOf("\n") + 1;
  const start = [0, lastLine].find((at) => errorIn(text.slice(at)));
  const ending = signalCode ? `it was ended by ${signalCode}` : `it ended with exit code ${exitCode}`;
  const message = start === undefined ? ending : conceal(errorIn(text.slice(start))!);
  return new OcmError("failed", message, { details: { output: conceal(text.slice(0, start).trim()) } });
}

/** Gives what the program has said so far, but for the lines that were passed on at once. */
function listen(child: ChildProcess, { interactive, onMessage, conceal }: Launch): () => string {
  let said = "";
  child.stderr?.setEncoding("utf8").on("data", (text: string) => {
    said += text;
    if (interactive) {
      const lines = said.split("\n");
      const open = lines.pop()!;
      for (const line of lines) if (errorIn(line) === undefined) onMessage(conceal(line));
      said = [...lines.filter((line) => errorIn(line) !== undefined), open].join("\n");
    }
    // Cutting must not leave the half of a secret, which nothing would recognise.
    if (said.length > 2 * PLUGIN_LIMITS.messageLength) said = conceal(said).slice(-PLUGIN_LIMITS.messageLength);
  });
  return () => said;
}

/** Writes all of `input`. If that cannot be read, the pipe stays open: its end would pass for the end of the content. */
async function feed(pipe: Writable, input: Chunks, onHangUp?: () => void): Promise<void> {
  pipe.on("error", () => {});
  for await (const chunk of input) {
    if (await new Promise((written) => pipe.write(chunk, written))) return onHangUp?.();
    release(chunk);
  }
  pipe.end();
}

function start({ path, args, env, input, interactive }: Launch): ChildProcess {
  try {
    const stdin = input ? "pipe" : "ignore";
    return spawn(path, args, { env, stdio: interactive ? ["inherit", "inherit", "pipe"] : [stdin, "pipe", "pipe"] });
  } catch (error) {
    throw cannotStart(path, error);
  }
}

/** Runs a program, without a shell, and gives its standard output. The stream ends only once the program has succeeded. */
export async function* processOutput(launch: Launch): Chunks {
  const { path, signal, input, onMessage, conceal } = launch;
  signal.throwIfAborted();
  const child = start(launch);
  let failure: { error: unknown } | undefined;
  const stop = (error?: unknown): void => {
    failure ??= { error };
    child.kill("SIGTERM");
    setTimeout(() => child.kill("SIGKILL"), PLUGIN_LIMITS.graceSeconds * 1000).unref();
    // A helper that outlives the program must not keep us waiting on its pipes.
    child.stdout?.destroy();
    child.stderr?.destroy();
  };
  const abort = (): void => stop(signal.reason);
  signal.addEventListener("abort", abort);
  child.on("error", (error) => (failure ??= { error: cannotStart(path, error) }));
  const closed = new Promise((done) => child.on("close", done));
  const said = listen(child, launch);
  const fed = input && child.stdin ? feed(child.stdin, input, launch.onHangUp).catch(stop) : undefined;
  try {
    if (child.stdout) yield* child.stdout as Chunks;
    await closed;
    if (child.exitCode === 0) await fed;
  } catch (error) {
    failure ??= { error };
  } finally {
    signal.removeEventListener("abort", abort);
    if (child.exitCode === null && child.signalCode === null) stop();
    else child.stderr?.destroy();
    await closed;
  }
  if (failure) throw failure.error;
  if (child.exitCode !== 0) throw failureOf(child, said(), conceal);
  for (const line of conceal(said()).split(/\r?\n/)) if (line.trim()) onMessage(line);
}

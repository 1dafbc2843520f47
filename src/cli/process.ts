import { describeError } from "../base/errors.ts";
import { plugins } from "./commands/plugin/host.ts";
import { runCommandLine } from "./run.ts";
import { createTerminal } from "./terminal.ts";

/** The shell's exit code for each signal, and how long a command may take to wind down after it. */
const SIGNALS = {
  SIGINT: { code: 130, graceMs: 3_000 },
  SIGHUP: { code: 129, graceMs: 3_000 },
  SIGTERM: { code: 143, graceMs: 20_000 },
} as const;

/** Runs this process's command line. Signals and the exit code are handled here, and nowhere else. */
export async function runProcess(): Promise<void> {
  const terminal = createTerminal();
  const stop = new AbortController();
  let received: keyof typeof SIGNALS | undefined;
  for (const name of Object.keys(SIGNALS) as (keyof typeof SIGNALS)[]) {
    process.on(name, () => {
      const { code, graceMs } = SIGNALS[name];
      if (received) process.exit(code);
      received = name;
      process.exitCode = code;
      stop.abort();
      setTimeout(() => process.exit(code), graceMs).unref();
    });
  }
  process.on("uncaughtException", (error) => {
    if (received) return;
    terminal.note(`Error: ${describeError(error)}`);
    process.exit(1);
  });

  // A command whose work can never end leaves nothing to wait for. That must not look like success.
  process.exitCode = 1;
  const code = await runCommandLine(process.argv.slice(2), {
    terminal,
    signal: stop.signal,
    env: process.env,
    plugins,
  });
  // A service that is asked to end, and does, has succeeded.
  if (!received || (received === "SIGTERM" && code === 0)) process.exitCode = code;
}

import { formatBytes, printable } from "../base/text.ts";

/** Short work shows nothing. */
const QUIET_MS = 500;
const BAR_INTERVAL_MS = 100;
const LINE_INTERVAL_MS = 5_000;
/** An image's small config passes long before its layers have their turn, and would give an absurd rate. */
const UNDER_WAY_BYTES = 64 * 1024;
const MOST_BARS = 6;
const BAR_WIDTH = 20;

export interface ProgressTask {
  advance(bytes: number): void;
  done(): void;
}

export interface Progress {
  task(name: string, total?: number): ProgressTask;
  /** Writes a line that stays, above the bars. */
  note(text: string): void;
  stop(): void;
}

interface Meter {
  name: string;
  total?: number;
  bytes: number;
  started: number;
}

function formatSeconds(seconds: number): string {
  const whole = Math.ceil(seconds);
  if (whole < 60) return `${whole}s`;
  return whole < 3600
    ? `${Math.floor(whole / 60)}m${whole % 60}s`
    : `${Math.floor(whole / 3600)}h${Math.floor(whole / 60) % 60}m`;
}

function figures({ total, bytes, started }: Meter, now: number): string {
  const rate = (bytes * 1000) / Math.max(1, now - started);
  // A repeated request counts its bytes again.
  const amount = total ? `${formatBytes(Math.min(bytes, total))} of ${formatBytes(total)}` : formatBytes(bytes);
  const left = total && rate > 0 && bytes < total ? `, ${formatSeconds((total - bytes) / rate)} left` : "";
  return `${amount}, ${formatBytes(rate)}/s${left}`;
}

function barLine(meter: Meter, now: number, columns: number): string {
  const filled = meter.total ? Math.round(Math.min(1, meter.bytes / meter.total) * BAR_WIDTH) : 0;
  const width = Math.max(10, Math.min(40, columns - 68));
  const name = meter.name.length > width ? `…${meter.name.slice(1 - width)}` : meter.name.padEnd(width);
  return `${name} ${"█".repeat(filled)}${"░".repeat(BAR_WIDTH - filled)} ${figures(meter, now)}`.slice(0, columns - 1);
}

/**
 * Shows long work on standard error: bars on a terminal, a plain line now and then elsewhere.
 * `expected` is the number of bytes in all, if that is known before the tasks are.
 */
export function startProgress(expected?: number, stream: NodeJS.WriteStream = process.stderr): Progress {
  const live = stream.isTTY && process.env.TERM !== "dumb";
  const overall: Meter = { name: "total", total: expected, bytes: 0, started: Date.now() };
  const active = new Set<Meter>();
  let drawn = 0;
  const erase = (): string => {
    const codes = drawn > 0 ? `\x1b[${drawn}A\x1b[J` : "";
    drawn = 0;
    return codes;
  };
  const draw = (): void => {
    const now = Date.now();
    if (now - overall.started < QUIET_MS || overall.bytes === 0) return;
    if (!live) return void stream.write(`${figures(overall, now)}\n`);
    const moving = [...active].filter((meter) => meter.started > 0).slice(0, MOST_BARS);
    const lines = [...moving, overall].map((meter) => `${barLine(meter, now, stream.columns || 80)}\n`);
    stream.write(erase() + lines.join(""));
    drawn = lines.length;
  };
  const timer = setInterval(draw, live ? BAR_INTERVAL_MS : LINE_INTERVAL_MS).unref();
  return {
    task(name, total) {
      const meter: Meter = { name: printable(name).replace(/\s/g, " "), total, bytes: 0, started: 0 };
      active.add(meter);
      if (expected === undefined && total) overall.total = (overall.total ?? 0) + total;
      return {
        advance(bytes) {
          meter.bytes += bytes;
          if (meter.bytes > UNDER_WAY_BYTES) meter.started ||= Date.now();
          overall.bytes += bytes;
        },
        done: () => void active.delete(meter),
      };
    },
    note: (text) => void stream.write(`${erase()}${printable(text)}\n`),
    stop() {
      clearInterval(timer);
      if (drawn > 0) stream.write(erase());
    },
  };
}

/** Shows the bytes that `work` reports, as one task. */
export async function withProgress<T>(
  name: string,
  work: (onBytes: (count: number) => void) => Promise<T>,
): Promise<T> {
  const progress = startProgress();
  const task = progress.task(name);
  try {
    return await work((count) => task.advance(count));
  } finally {
    progress.stop();
  }
}

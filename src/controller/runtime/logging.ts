import { OcmError } from "../../base/errors.ts";
import type { Log, LogLevel } from "../../base/log.ts";
import { printable } from "../../base/text.ts";

const LEVELS: LogLevel[] = ["error", "warn", "info", "debug", "trace"];

/** A level by name, or by the number that Go's controllers take: 0 is `info`, and each more is one level further. */
export function parseLogLevel(text: string): LogLevel {
  const level = /^\d+$/.test(text)
    ? LEVELS[Math.min(2 + Number(text), 4)]
    : LEVELS.find((name) => name === text.toLowerCase());
  if (level) return level;
  throw new OcmError("usage", `"${text}" is not a log level`, {
    details: { try: `${LEVELS.join(", ")}, or a number` },
  });
}

/** One line per record, with the keys that Go's controllers use: `level`, `ts`, `logger` and `msg`. */
export function createControllerLog(most: LogLevel, encoder: "json" | "console", write: (line: string) => void): Log {
  return ({ level, realm, message, fields }) => {
    if (LEVELS.indexOf(level) > LEVELS.indexOf(most)) return;
    const ts = new Date().toISOString();
    if (encoder === "json")
      return write(printable(JSON.stringify({ level, ts, logger: realm, msg: message, ...fields })));
    const columns = [
      ts,
      level.toUpperCase(),
      message.replaceAll("\n", " "),
      ...(fields ? [JSON.stringify(fields)] : []),
    ];
    write(printable(columns.join("\t")));
  };
}

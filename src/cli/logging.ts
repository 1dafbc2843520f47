import { closeSync, openSync, writeSync } from "node:fs";
import { about } from "../base/errors.ts";
import type { Log, LogRecord } from "../base/log.ts";
import { printable } from "../base/text.ts";
import type { Settings } from "../config/settings.ts";
import type { Terminal } from "./command.ts";

/** The command's log. Until `configure` has seen the settings, it shows warnings and errors. */
export interface Logger {
  log: Log;
  configure(settings: Settings): Promise<void>;
  close(): void;
}

/** Logs to standard error, or appends to `file`. */
export function startLogging(terminal: Terminal, file: string | undefined): Logger {
  let descriptor = file ? openLogFile(file) : undefined;
  let shows = (record: LogRecord): boolean => record.level === "warn" || record.level === "error";
  let format = file ? asLine : asRemark;
  return {
    log: (record) => {
      if (!shows(record)) return;
      const line = withoutSecrets(format(record));
      if (descriptor === undefined) terminal.note(line);
      else writeSync(descriptor, `${printable(line)}\n`);
    },
    async configure(settings) {
      const isSet = settings.entries.some(
        ({ kind, value }) => kind === "logging" || (kind === "cli.ocm" && (value.logging || value.verbose)),
      );
      if (!isSet) return;
      const { logFilter, logConfigOf } = await import("../config/logging.ts");
      const config = await logConfigOf(settings);
      shows = logFilter(config);
      if (config.json) format = asJson;
    },
    close() {
      if (descriptor !== undefined) closeSync(descriptor);
      descriptor = undefined;
    },
  };
}

function openLogFile(file: string): number {
  try {
    return openSync(file, "a", 0o600);
  } catch (error) {
    throw about("cannot open the log file", error);
  }
}

function fieldsOf({ fields = {} }: LogRecord): string {
  return Object.entries(fields)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => ` ${key}=${/^[^\s"]+$/.test(String(value)) ? value : JSON.stringify(value)}`)
    .join("");
}

function asLine(record: LogRecord): string {
  const { level, realm, message } = record;
  return `${new Date().toISOString()} ${level.padEnd(5)} [${realm}] ${message.replaceAll("\n", "\\n")}${fieldsOf(record)}`;
}

/** On the terminal, a warning is addressed to the user and needs no time or realm. */
function asRemark(record: LogRecord): string {
  return record.level === "warn" ? `Warning: ${record.message}${fieldsOf(record)}` : asLine(record);
}

function asJson({ level, realm, message, tags, fields }: LogRecord): string {
  return JSON.stringify({ ...fields, time: new Date().toISOString(), level, realm, msg: message, tags });
}

/** Records hold no secrets, but a URL that a user wrote may. */
function withoutSecrets(line: string): string {
  return line.replace(/:\/\/[^/\s"@]+@/g, "://***@");
}

/** How much to log, from least to most. */
export type LogLevel = "error" | "warn" | "info" | "debug" | "trace";

/** One log message. It never holds a secret. */
export interface LogRecord {
  level: LogLevel;
  /** The part of the program that speaks, such as `ocm/http` or `ocm/transfer`. */
  realm: string;
  message: string;
  tags?: readonly string[];
  fields?: Readonly<Record<string, string | number | boolean | undefined>>;
}

/** Receives every record, and decides which to show. Warnings for the user arrive here too. */
export type Log = (record: LogRecord) => void;

export const silent: Log = () => {};

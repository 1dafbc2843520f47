import { createReadStream } from "node:fs";
import { rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { createInterface } from "node:readline";
import { ifAbsent } from "../base/files.ts";
import { getOwn, type JsonObject, objectInText } from "../base/json.ts";
import type { LogLevel, LogRecord } from "../base/log.ts";
import { partialPath } from "../base/partial.ts";
import { logConfigOf } from "../config/logging.ts";
import type { Client } from "../repository/types.ts";

const LEVELS: Record<string, LogLevel> = {
  error: "error",
  fatal: "error",
  info: "info",
  debug: "debug",
  trace: "trace",
};

/** A line of JSON keeps its level, realm and fields. Any other is a warning, so that it is shown. */
function recordOf(line: string, plugin: string): LogRecord {
  const { level, realm, msg, time: _, ...fields } = objectInText(line) ?? { msg: line };
  const shown = Object.entries(fields).map(([key, value]) => [
    key,
    typeof value === "string" ? value : JSON.stringify(value),
  ]);
  return {
    level: (typeof level === "string" && getOwn(LEVELS, level)) || "warn",
    realm: typeof realm === "string" ? realm : "ocm/plugins",
    message: typeof msg === "string" ? msg : "",
    fields: { ...(Object.fromEntries(shown) as Record<string, string>), plugin },
  };
}

/** The `--log-config` for one run, which names a private file. `finish` moves what was logged there to our log. */
export async function forwardLogging(
  { settings, log }: Pick<Client, "settings" | "log">,
  plugin: string,
  conceal: (text: string) => string,
): Promise<{ config: JsonObject; finish(): Promise<void> }> {
  const { defaultLevel, rules } = await logConfigOf(settings);
  const logFileName = await partialPath(tmpdir(), "ocm-plugin-log");
  await writeFile(logFileName, "", { mode: 0o600, flag: "wx" });
  const replay = async (): Promise<void> => {
    for await (const line of createInterface(createReadStream(logFileName)))
      if (line.trim()) log(recordOf(conceal(line), plugin));
  };
  return {
    config: { logFileName, logConfig: settings.attributes.logforward ?? { defaultLevel, rules }, json: true },
    finish: () =>
      replay()
        .catch(ifAbsent)
        .finally(() => rm(logFileName, { force: true })),
  };
}

// `.PLUGIN.info`, beside the executable and shared with the Go CLI: where it came from, and its descriptor.
import { readFile, stat } from "node:fs/promises";
import { join } from "node:path";
import * as v from "valibot";
import { OcmError } from "../base/errors.ts";
import { writeFileAtomic } from "../base/files.ts";
import { isObject, type JsonObject, parseJson, stringifyJson } from "../base/json.ts";
import { anyObject, askPlugin, type Caller } from "./call.ts";
import { readDescriptor } from "./descriptor.ts";
import { PLUGIN_LIMITS } from "./limits.ts";

/** The resource that a plugin was installed from. */
export interface PluginSource {
  repository: JsonObject;
  component: string;
  version: string;
  resource: string;
}

const sourceSchema = v.object({
  repository: anyObject,
  component: v.string(),
  version: v.string(),
  resource: v.string(),
});

export function recordPath(folder: string, name: string): string {
  return join(folder, `.${name}.info`);
}

/** A record that is absent or damaged reads as empty. */
export async function readRecord(path: string): Promise<JsonObject> {
  const record = await readFile(path, "utf8")
    .then((text) => parseJson(text, path))
    .catch(() => undefined);
  return isObject(record) ? record : {};
}

export function writeRecord(path: string, record: JsonObject): Promise<void> {
  return writeFileAtomic(path, stringifyJson(record));
}

export function sourceIn(record: JsonObject): PluginSource | undefined {
  const result = v.safeParse(sourceSchema, record);
  return result.success ? result.output : undefined;
}

/** A time of RFC 3339 in UTC, with nine decimals. Go writes its own zone, and drops zeros at the end. */
function normalTime(text: string): string | undefined {
  const time = new Date(text.replace(/\.\d+/, ""));
  const decimals = (/\.(\d+)/.exec(text)?.[1] ?? "").padEnd(9, "0");
  return Number.isNaN(time.getTime()) ? undefined : time.toISOString().replace(/\d{3}Z$/, `${decimals}Z`);
}

/** What tells one state of an executable from the next. */
export async function stampOf(path: string): Promise<{ size: number; modtime: string }> {
  const { size, mtimeNs } = await stat(path, { bigint: true });
  const decimals = String(mtimeNs % 1_000_000_000n).padStart(9, "0");
  const second = new Date(Number(mtimeNs / 1_000_000_000n) * 1000);
  return { size: Number(size), modtime: second.toISOString().replace(/\d{3}Z$/, `${decimals}Z`) };
}

/** The recorded descriptor, if the executable still has the stamp that it had then. */
export function recordedDescriptor(
  { info }: JsonObject,
  stamp: { size: number; modtime: string },
): JsonObject | undefined {
  if (!isObject(info) || typeof info.modtime !== "string" || !isObject(info.descriptor)) return undefined;
  return info.size === stamp.size && normalTime(info.modtime) === stamp.modtime ? info.descriptor : undefined;
}

/** Runs `info`, and gives the descriptor as it was written, once it is known to be valid. */
export async function askDescriptor(caller: Caller, name: string, path: string): Promise<JsonObject> {
  const { infoSeconds } = PLUGIN_LIMITS;
  const deadline = new AbortController();
  const late = (): void => deadline.abort(new OcmError("limit", `it gave no answer within ${infoSeconds} s`));
  const timer = setTimeout(late, infoSeconds * 1000);
  try {
    const signal = AbortSignal.any([caller.signal, deadline.signal]);
    const written = await askPlugin({ ...caller, signal }, { name, path }, { operation: "info" }, anyObject);
    readDescriptor(written);
    return written;
  } finally {
    clearTimeout(timer);
  }
}

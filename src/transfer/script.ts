import { OcmError } from "../base/errors.ts";
import { getOwn, isObject, type Json, type JsonObject, stringifyJson } from "../base/json.ts";
import { closest, readTextFile } from "../base/text.ts";
import { entriesOf, type Settings } from "../config/settings.ts";
import type { ComponentDescriptor, Element, Label } from "../model/types.ts";

/** A spiff template that answers a transfer's questions in its field `process`. */
export interface TransferScript {
  /** YAML text, or the parsed document. */
  template: Json;
  /** How errors name it. */
  file: string;
}

export type ScriptMode = "componentversion" | "resource" | "source" | "update" | "overwrite" | "enforceTransport";

export interface ScriptAnswer {
  process: boolean;
  /** Take the version from this repository. */
  repospec?: JsonObject;
  /** The script for this version and all below it. */
  script: TransferScript;
}

/** The script in a file, the configured one of a name, or without either the configured `default`. */
export async function findScript(
  settings: Settings,
  { file, name }: { file?: string; name?: string },
): Promise<TransferScript | undefined> {
  if (file !== undefined && name !== undefined)
    throw new OcmError("usage", "give either --script or --scriptFile, not both");
  if (file !== undefined) return { template: await readTextFile(file), file };
  const scripts = Object.assign(
    {},
    ...entriesOf(settings, "scripts.ocm")
      .map(({ value }) => value.scripts)
      .filter(isObject),
  ) as JsonObject;
  const entry = getOwn(scripts, name ?? "default");
  if (entry === undefined && name === undefined) return undefined;
  if (entry === undefined) {
    throw new OcmError("not-found", `the configuration has no transfer script ${name}`, {
      details: { try: closest(name!, Object.keys(scripts)) ?? "--scriptFile, for a script in a file" },
    });
  }
  const { path, script } = isObject(entry) ? entry : {};
  if (typeof path === "string" && script == null) return findScript(settings, { file: path });
  if (script != null && !path) return { template: script, file: `the script ${name ?? "default"}` };
  throw new OcmError("invalid", `the script ${name ?? "default"} needs one of the fields path and script`);
}

const labelValues = (labels: Label[] = []): JsonObject =>
  Object.fromEntries(labels.map(({ name, value }) => [name, value]));

export function componentValues({ name, version, provider, labels }: ComponentDescriptor): JsonObject {
  return {
    name,
    version,
    provider: { name: provider.name, labels: labelValues(provider.labels) },
    labels: labelValues(labels),
  };
}

export function elementValues({
  name,
  version,
  extraIdentity,
  labels,
  type,
  componentName,
}: Element & { type?: string; componentName?: string }): JsonObject {
  return { name, version, extraIdentity: extraIdentity ?? {}, labels: labelValues(labels), type, componentName };
}

function isYes(value: Json | undefined, file: string): boolean {
  if (typeof value === "string") return !["", "false", "f", "0"].includes(value.toLowerCase());
  if (value !== undefined && (typeof value !== "object" || value === null)) return Boolean(value);
  throw new OcmError(
    "invalid",
    `${file}: the field process must be true or false, but is ${value === undefined ? "missing" : stringifyJson(value)}`,
  );
}

export async function askScript(
  settings: Settings,
  script: TransferScript,
  mode: ScriptMode,
  values: JsonObject,
): Promise<ScriptAnswer> {
  const { evaluateSpiff } = await import("../template/spiff/index.ts");
  const { template, file } = script;
  // The user chose the script, so it may do what a constructor may.
  const access = { files: true, commands: true, env: settings.env };
  const [document] = evaluateSpiff(template, { file, bindings: { mode, values }, access });
  const answer = isObject(document) ? document.process : undefined;
  if (!isObject(answer)) return { process: isYes(answer, file), script };
  return {
    process: isYes(answer.process, file),
    repospec: isObject(answer.repospec) ? answer.repospec : undefined,
    script: answer.script == null ? script : { template: answer.script, file: `a script from ${file}` },
  };
}

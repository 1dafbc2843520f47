import { OcmError } from "../base/errors.ts";
import { getOwn, isObject, type Json, type JsonObject, setOwn, stringifyJson } from "../base/json.ts";
import { plainValue } from "../base/yaml-scalars.ts";
import { type CueOptions, exportCue } from "../template/cue/index.ts";
import { decodeInput, readInput, requireMap } from "./formats.ts";

/** Reads values: CUE if `name` ends in `.cue`, else YAML or JSON. `subPath` is keys joined by dots. */
export async function parseValues(
  data: Uint8Array | string,
  name: string,
  { subPath, cue }: { subPath?: string; cue?: CueOptions } = {},
): Promise<JsonObject> {
  const value = name.endsWith(".cue")
    ? await exportCue(decodeInput(data, name), name, cue)
    : readInput(data, name, "values").value;
  let values = requireMap(value, name);
  for (const key of subPath ? subPath.split(".") : []) {
    const next = getOwn(values, key);
    if (!isObject(next)) throw new OcmError("invalid", `${name} has no map at ${subPath}`);
    values = next;
  }
  return values;
}

/** `over` laid on `base`: maps merge key by key, while lists, scalars and null replace. */
export function mergeValues(base: JsonObject, over: JsonObject): JsonObject {
  const merged = { ...base };
  for (const [key, value] of Object.entries(over)) {
    const present = getOwn(base, key);
    if (value !== undefined)
      setOwn(merged, key, isObject(present) && isObject(value) ? mergeValues(present, value) : value);
  }
  return merged;
}

/** The values of `a.b=VALUE`. A dot in a key is written `\.`. */
export function valuesFromSetting(setting: string): JsonObject {
  const equals = setting.indexOf("=");
  const keys = setting.slice(0, Math.max(0, equals)).split(/(?<!\\)\./);
  if (keys.includes("")) throw new OcmError("usage", `${JSON.stringify(setting)} is not of the form KEY[.KEY…]=VALUE`);
  const value = settingValue(setting.slice(equals + 1), `the value of ${keys.join(".")}`);
  return keys.reduceRight<Json>((inner, key) => ({ [key.replaceAll("\\.", ".")]: inner }), value) as JsonObject;
}

/** Brackets and quotes start YAML. Other text is a number, boolean or null only if no character is lost: not `007`. */
function settingValue(text: string, what: string): Json {
  if (/^[[{"']/.test(text)) return readInput(text, what, "values").value;
  const value = plainValue(text);
  return stringifyJson(value) === text ? value : text;
}

// The values of flags that have a structure.
import { OcmError } from "../base/errors.ts";
import { getOwn, type JsonObject, setOwn } from "../base/json.ts";
import { splitSetting } from "../config/arguments.ts";

/** `NAME:VALUE,...` or `NAME=VALUE,...`, any number of times. */
export function listsFrom(texts: readonly string[], separator: ":" | "=", flag: string): JsonObject {
  const lists: Record<string, string[]> = {};
  for (const text of texts) {
    const at = text.indexOf(separator);
    if (at < 1) throw new OcmError("usage", `${flag} must be of the form NAME${separator}VALUE,...`);
    const [name, values] = [text.slice(0, at), text.slice(at + 1).split(",")];
    setOwn(lists, name, [...(getOwn(lists, name) ?? []), ...values.map((value) => value.trim())]);
  }
  return lists;
}

/** `KEY=VALUE` pairs, where each `name=…` starts the next identity. */
export function identitiesFrom(texts: readonly string[], flag: string): JsonObject[] {
  const identities: JsonObject[] = [];
  for (const text of texts.flatMap((item) => item.split(","))) {
    const [key, value] = splitSetting(text, flag);
    if (key === "name") identities.push({});
    if (identities.length === 0) throw new OcmError("usage", `${flag} must start with name=NAME`);
    setOwn(identities.at(-1)!, key, value);
  }
  return identities;
}

import { OcmError } from "../base/errors.ts";
import { type Json, setOwn } from "../base/json.ts";
import { readTextFile } from "../base/text.ts";
import { parseYaml } from "../base/yaml.ts";
import type { ConsumerIdentity, Credentials } from "./settings.ts";

/** Splits `NAME=VALUE` at the first `=`. */
export function splitSetting(text: string, what: string): [name: string, value: string] {
  const at = text.indexOf("=");
  // What follows the sign may be a secret.
  if (at < 1) throw new OcmError("usage", `${what} "${at < 0 ? text : "=…"}" is not of the form NAME=VALUE`);
  return [text.slice(0, at), text.slice(at + 1)];
}

/** A value on the command line: YAML 1.1 (as Go reads it) or JSON, or `@FILE` for a file that holds it. */
export async function valueFromArgument(text: string, what = "the value"): Promise<Json> {
  const file = text.startsWith("@") ? text.slice(1) : undefined;
  return parseYaml(file === undefined ? text : await readTextFile(file), file ?? what, { yaml11: true });
}

/** A sequence of `--cred` values. An identity key (`:KEY=VALUE`) after a property starts the next entry. */
export function parseCredentialOptions(
  options: readonly string[],
): { identity: ConsumerIdentity; properties: Credentials }[] {
  const entries: { identity: Record<string, string>; properties: Record<string, string> }[] = [];
  const isEmpty = (record: object): boolean => Object.keys(record).length === 0;
  for (const option of options) {
    const isIdentity = option.startsWith(":");
    const [key, value] = splitSetting(option.slice(isIdentity ? 1 : 0), "--cred");
    if (entries.length === 0 || (isIdentity && !isEmpty(entries.at(-1)!.properties)))
      entries.push({ identity: {}, properties: {} });
    setOwn(entries.at(-1)![isIdentity ? "identity" : "properties"], key, value);
  }
  const last = entries.at(-1);
  if (last && isEmpty(last.properties))
    throw new OcmError("usage", `--cred gives no credentials for ${describeConsumer(last.identity)}`, {
      details: { try: "add properties after it, such as --cred username=NAME --cred password=SECRET" },
    });
  return entries;
}

/** An identity as `get credentials` takes it: `type=OCIRegistry hostname=ghcr.io`. */
export function describeConsumer(identity: ConsumerIdentity): string {
  return Object.entries(identity)
    .map(([key, value]) => `${key}=${value}`)
    .join(" ");
}

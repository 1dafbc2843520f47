// The options that plugins define for their access methods and routing slip entries, as flags.
import { readFile } from "node:fs/promises";
import { OcmError } from "../../../base/errors.ts";
import { getOwn, integerFrom, type Json, type JsonObject, setOwn } from "../../../base/json.ts";
import { splitSetting, valueFromArgument } from "../../../config/arguments.ts";
import type { ValueType } from "../../../plugin/descriptor.ts";
import { composeValue, providedType, providedTypes, type Purpose, validateValue } from "../../../plugin/values.ts";
import type { Client } from "../../../repository/types.ts";
import type { Flag, Flags, GivenFlags } from "../../command.ts";
import { identitiesFrom, listsFrom } from "../../values.ts";

type Option = ValueType["options"][number];

/** The flag that an option of one type is, and the value that its texts give. */
type Form = [type: Flag["type"], read: (texts: string[], flag: string) => Json | Promise<Json>];

function integerOf([text = ""]: string[], flag: string): Json {
  if (/^[-+]?\d+$/.test(text)) return integerFrom(text);
  throw new OcmError("usage", `${flag} takes a whole number, not "${text}"`);
}

/** Base64, or `!TEXT`, or `@FILE`. */
async function bytesOf([text = ""]: string[]): Promise<Json> {
  if (text.startsWith("@")) return readFile(text.slice(1), "base64");
  return text.startsWith("!") ? Buffer.from(text.slice(1)).toString("base64") : text;
}

async function yamlSettingsOf(texts: string[], flag: string): Promise<Json> {
  const map: JsonObject = {};
  for (const [name, text] of texts.map((one) => splitSetting(one, flag)))
    setOwn(map, name, await valueFromArgument(text, flag));
  return map;
}

const TEXT: Form = ["string", ([text = ""]) => text];
const YAML: Form = ["string", ([text = ""], flag) => valueFromArgument(text, flag)];

const FORMS: Record<string, Form> = {
  "[]string": ["strings", (texts) => texts],
  "string=string": ["list", (texts, flag) => Object.fromEntries(texts.map((text) => splitSetting(text, flag)))],
  int: ["string", integerOf],
  bool: ["boolean", ([text]) => text === "true"],
  YAML,
  "map[string]YAML": YAML,
  "string=YAML": ["strings", yamlSettingsOf],
  "string=string,string": ["strings", (texts, flag) => listsFrom(texts, "=", flag)],
  "string:string,string": ["strings", (texts, flag) => listsFrom(texts, ":", flag)],
  "[]byte": ["string", bytesOf],
  "[]identity": ["strings", identitiesFrom],
};

/** A plugin may give a standard option by its name alone. Those that are not listed are text. */
const STANDARD_TYPES: Record<string, string> = {
  size: "int",
  globalAccess: "map[string]YAML",
  identityPath: "[]identity",
  idpath: "[]string",
  header: "string:string,string",
  noredirect: "bool",
};

function formOf({ name, type }: Option): Form {
  return getOwn(FORMS, type || (getOwn(STANDARD_TYPES, name) ?? "")) ?? TEXT;
}

export async function optionFlags(client: Client, purpose: Purpose): Promise<Flags> {
  const options = (await providedTypes(client, purpose)).flatMap((type) => type.options);
  return Object.fromEntries(
    options.map((option) => [option.name, { type: formOf(option)[0], value: "VALUE", help: option.description }]),
  );
}

/**
 * `base` with what `flags` say, if a plugin provides its type. Each of `required` must be one of that type's options.
 * An entry of a routing slip is validated too; an access may still hold variables, and is validated when it is read.
 */
export async function composeFromFlags(
  client: Client,
  purpose: Purpose,
  base: JsonObject & { type: string },
  flags: GivenFlags,
  required: readonly string[],
): Promise<(JsonObject & { type: string }) | undefined> {
  const provided = await providedType(client, purpose, base.type);
  if (!provided) return undefined;
  const foreign = required.find((flag) => !provided.options.some(({ name }) => name === flag));
  if (foreign)
    throw new OcmError("usage", `--${foreign} does not apply to the type ${base.type}`, {
      details: { try: provided.options.map(({ name }) => `--${name}`).join(", ") || undefined },
    });
  const options: JsonObject = {};
  for (const option of provided.options) {
    const given = getOwn(flags, option.name);
    if (given !== undefined)
      setOwn(options, option.name, await formOf(option)[1]([given].flat().map(String), `--${option.name}`));
  }
  const value = Object.keys(options).length > 0 ? await composeValue(client, provided, options, base) : base;
  if (purpose === "routingslip") await validateValue(client, provided, value);
  return value;
}

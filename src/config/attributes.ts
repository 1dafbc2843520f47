import { OcmError } from "../base/errors.ts";
import { getOwn, isObject, type Json } from "../base/json.ts";
import { closest } from "../base/text.ts";
import { splitSetting, valueFromArgument } from "./arguments.ts";
import { expandHome } from "../base/links.ts";

type Reader = (value: Json, home: string | undefined) => Json | undefined;

const SWITCH_WORDS: Readonly<Record<string, boolean>> = {
  true: true,
  yes: true,
  on: true,
  false: false,
  no: false,
  off: false,
};
const asSwitch: Reader = (value) =>
  typeof value === "boolean"
    ? value
    : typeof value === "string"
      ? getOwn(SWITCH_WORDS, value.toLowerCase())
      : undefined;
const asObject: Reader = (value) => (isObject(value) ? value : undefined);

/** The forms of values, by how messages name them. A reader gives nothing for a value that does not fit. */
const FORMS = {
  "true or false": asSwitch,
  "an object": asObject,
  "true, false or an object": (value, home) => asSwitch(value, home) ?? asObject(value, home),
  "a reference or an object": (value, home) => (typeof value === "string" ? value : asObject(value, home)),
  "a folder": (value, home) =>
    /^(string|number)$/.test(typeof value) ? expandHome(`${value as string}`, home) : undefined,
  "SHA-256 or SHA-512": (value) =>
    typeof value === "string" && /^sha-?(256|512)$/i.test(value) ? `SHA-${value.slice(-3)}` : undefined,
  "a number or auto": (value) =>
    value === "auto" ? value : /^\d+$/.test(`${value as number}`) ? Number(value) : undefined,
} as const satisfies Record<string, Reader>;

/** An attribute goes by its full name, by the last segment of that, and by its aliases. */
export interface Attribute {
  name: string;
  aliases?: readonly string[];
  form: keyof typeof FORMS;
  help: string;
}

const OCM = "github.com/mandelsoft/ocm";

export const ATTRIBUTES: readonly Attribute[] = [
  { name: "github.com/mandelsoft/oci/cache", form: "a folder", help: "keeps the blobs that are read from registries" },
  { name: `${OCM}/compat`, form: "true or false", help: "writes the older Gardener media types, and no creationTime" },
  { name: `${OCM}/hasher`, form: "SHA-256 or SHA-512", help: "the hash for the digests of new resources" },
  { name: `${OCM}/keeplocalblob`, form: "true or false", help: "keeps an uploaded image as a local blob too" },
  {
    name: `${OCM}/mapocirepo`,
    form: "true, false or an object",
    help: "shortens or maps the names of uploaded images: {mode, prefix, prefixMappings}",
  },
  {
    name: `${OCM}/ociuploadrepo`,
    form: "a reference or an object",
    help: "uploads images to this place, not to the target: {ociRef}",
  },
  {
    name: "ocm.software/ocm/oci/preferrelativeaccess",
    form: "true or false",
    help: "records uploaded images without their registry's host",
  },
  { name: `${OCM}/plugindir`, form: "a folder", help: "holds the plugins; ~/.ocm/plugins by default" },
  { name: `${OCM}/rootcerts`, form: "an object", help: "further roots for signatures: {rootCertificates: [{path}]}" },
  {
    name: `${OCM}/signing`,
    form: "an object",
    help: "keys by name: {publicKeys, privateKeys}, each {path}, {data} or {stringdata}",
  },
  {
    name: "ocm.software/signing/sigstore",
    form: "an object",
    help: "the Sigstore services: {fulcioURL, rekorURL, OIDCIssuer, OIDCClientID}",
  },
  {
    name: "ocm.software/ocm/api/ocm/extensions/attrs/maxworkers",
    form: "a number or auto",
    help: "how many parts of a transfer run at once",
  },
  {
    name: "github.com/mandelsoft/logforward",
    aliases: ["logfwd", "logconfig"],
    form: "an object",
    help: "the logging rules that plugins are given",
  },
  { name: "ocm.software/cliconfig", form: "an object", help: "the configuration that plugin commands are given" },
  {
    name: "github.com/mandelsoft/tempblobcache",
    aliases: ["blobcache"],
    form: "a folder",
    help: "the temporary folder, where a tgz that another tool compressed is unpacked",
  },
  {
    name: "ocm.software/compositionmode",
    form: "true or false",
    help: "has nothing to do: a version never shows before it is complete",
  },
];

/** The attribute's key in `Settings.attributes`. */
export function shortName({ name }: Attribute): string {
  return name.slice(name.lastIndexOf("/") + 1);
}

export function namesOf(attribute: Attribute): string[] {
  return [shortName(attribute), ...(attribute.aliases ?? []), attribute.name];
}

function attributeCalled(name: string): Attribute {
  const attribute = ATTRIBUTES.find((candidate) => namesOf(candidate).includes(name));
  if (attribute) return attribute;
  const near = closest(name, ATTRIBUTES.flatMap(namesOf));
  throw new OcmError("invalid", `unknown attribute "${name}"`, {
    details: { try: near ? `did you mean ${near}?` : `"ocm help attributes" lists them` },
  });
}

/** The key and the checked value of an attribute. Null takes an earlier value back. */
export function readAttribute(name: string, value: Json, home: string | undefined): [string, Json | undefined] {
  const attribute = attributeCalled(name);
  const checked = value === null ? undefined : FORMS[attribute.form](value, home);
  if (checked === undefined && value !== null)
    throw new OcmError("invalid", `the attribute ${name} must be ${attribute.form}`);
  return [shortName(attribute), checked];
}

/** The values of `-X NAME=VALUE` options, by short name. */
export async function parseAttributeOptions(options: readonly string[]): Promise<Record<string, Json>> {
  const values: Record<string, Json> = {};
  for (const option of options) {
    // `"-X name=value"` in one pair of quotes leaves a blank in front.
    const [name, text] = splitSetting(option.trimStart(), "the attribute");
    const attribute = attributeCalled(name);
    const key = shortName(attribute);
    if (key in values) throw new OcmError("usage", `the attribute ${name} is given twice`);
    const isPath = attribute.form === "a folder" && !/^["'@]/.test(text) && text !== "";
    values[key] = isPath ? text : await valueFromArgument(text, `the attribute ${name}`);
  }
  return values;
}

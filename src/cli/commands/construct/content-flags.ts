import { OcmError } from "../../../base/errors.ts";
import { getOwn, isObject, type Json, type JsonObject } from "../../../base/json.ts";
import { parseYaml } from "../../../base/yaml.ts";
import { inputKindOf } from "../../../construct/inputs/schema.ts";
import { isVersionField } from "../../../model/rules.ts";
import { locateRepository } from "../../../repository/reference.ts";
import type { Client } from "../../../repository/types.ts";
import type { Flag, Flags, GivenFlags } from "../../command.ts";
import { identitiesFrom, listsFrom } from "../../values.ts";

const one = (value: string, help: string): Flag => ({ type: "string", value, help });
const many = (value: string, help: string): Flag => ({ type: "strings", value, help });
const toggle = (help: string): Flag => ({ type: "boolean", help });

/** Each sets one field of an input or access. `FIELDS` says which. */
const FIELD_FLAGS = {
  mediaType: one("TYPE", "media type of the content"),
  inputPath: one("PATH", "file, folder, chart or image to read"),
  inputCompress: toggle("compress the input with gzip"),
  inputText: one("TEXT", "utf8: the text"),
  inputJson: one("YAML", "utf8: a value to store as compact JSON"),
  inputFormattedJson: one("YAML", "utf8: a value to store as indented JSON"),
  inputYaml: one("YAML", "utf8: a value to store as YAML"),
  inputData: one("DATA", "binary: base64, or ! and literal text"),
  inputIncludes: many("PATTERN", "dir: pack only these paths"),
  inputExcludes: many("PATTERN", "dir: leave out these paths"),
  inputPreserveDir: toggle("dir: make the folder itself the top entry"),
  inputFollowSymlinks: toggle("dir: pack what links point to"),
  inputValues: one("YAML", "spiff: the binding inputvalues"),
  inputLibraries: many("FILE", "spiff: a stub"),
  inputPlatforms: many("OS/ARCH", "ociArtifact: a platform to keep"),
  inputVariants: many("IMAGE", "dockermulti: an image for the index"),
  inputVersion: one("VERSION", "version, or git reference, of the input"),
  inputRepository: one("URL", "git, npm, ocm: where the input is"),
  inputHelmRepository: one("URL", "helm: the chart repository"),
  inputComponent: one("NAME", "ocm: the component of the input"),
  hint: one("NAME", "name of an image or chart in a registry"),
  accessRepository: one("URL", "repository or registry of the access"),
  accessVersion: one("VERSION", "version of what is accessed"),
  accessHostname: one("HOST", "gitHub: host of the API"),
  accessComponent: one("NAME", "ocm: the component that is accessed"),
  globalAccess: one("YAML", "localBlob: where else the blob is"),
  reference: one("NAME", "image reference, git reference or S3 key"),
  package: one("NAME", "npm package or Helm chart"),
  commit: one("ID", "git, gitHub: the commit"),
  digest: one("DIGEST", "ociBlob: digest of the blob"),
  size: one("BYTES", "ociBlob: size of the blob"),
  bucket: one("NAME", "s3: the bucket"),
  region: one("NAME", "s3: the region"),
  url: one("URL", "wget, maven: the address"),
  verb: one("METHOD", "wget: the HTTP method"),
  body: one("TEXT", "wget: the body of the request"),
  header: many("NAME:VALUE,...", "wget: an HTTP header"),
  noredirect: toggle("wget: do not follow redirects"),
  groupId: one("ID", "maven: the group"),
  artifactId: one("ID", "maven: the artifact"),
  classifier: one("NAME", "maven: the classifier"),
  extension: one("NAME", "maven: the extension"),
  identityPath: many("KEY=VALUE", "ocm: identity of the resource; each further name=… starts that of a reference"),
} satisfies Flags;

export const contentFlags: Flags = {
  input: one("YAML", "the whole input"),
  inputType: one("TYPE", "type of an input whose fields are given as flags"),
  access: one("YAML", "the whole access"),
  accessType: one("TYPE", "type of an access whose fields are given as flags"),
  ...FIELD_FLAGS,
};

type FieldFlag = keyof typeof FIELD_FLAGS;
type FieldNames = Partial<Record<FieldFlag, string>>;

const media = { mediaType: "mediaType" };
const blob = { ...media, inputCompress: "compress" };
const path = { inputPath: "path" };
const hint = { hint: "repository" };
const wget = { ...media, url: "url", verb: "verb", body: "body", header: "header", noredirect: "noRedirect" };
const maven = { groupId: "groupId", artifactId: "artifactId", classifier: "classifier", extension: "extension" };
const accessed = { accessVersion: "version" };

/** The field that each flag sets, by type. Access types are in lower case, since their aliases differ only in that. */
const FIELDS: Record<"input" | "access", Record<string, FieldNames>> = {
  input: {
    file: { ...blob, ...path },
    dir: {
      ...blob,
      ...path,
      inputIncludes: "includeFiles",
      inputExcludes: "excludeFiles",
      inputPreserveDir: "preserveDir",
      inputFollowSymlinks: "followSymlinks",
    },
    utf8: { ...blob, inputText: "text", inputJson: "json", inputFormattedJson: "formattedJson", inputYaml: "yaml" },
    binary: { ...blob, inputData: "data" },
    spiff: { ...blob, ...path, inputValues: "values", inputLibraries: "libraries" },
    helm: { ...path, ...hint, inputVersion: "version", inputHelmRepository: "helmRepository" },
    ociArtifact: { ...path, ...hint, inputPlatforms: "platforms" },
    docker: { ...path, ...hint },
    dockermulti: { ...hint, inputVariants: "variants" },
    wget,
    git: { inputRepository: "repository", inputVersion: "ref", commit: "commit" },
    npm: { inputRepository: "registry", package: "package", inputVersion: "version" },
    maven: { ...maven, ...path, url: "repoUrl", inputVersion: "version" },
    ocm: {
      inputRepository: "ocmRepository",
      inputComponent: "component",
      inputVersion: "version",
      identityPath: "resourceRef",
    },
  },
  access: {
    ociartifact: { reference: "imageReference" },
    ociregistry: { reference: "imageReference" },
    ociimage: { reference: "imageReference" },
    ociblob: { ...media, reference: "ref", digest: "digest", size: "size" },
    localblob: { ...media, reference: "localReference", hint: "referenceName", globalAccess: "globalAccess" },
    git: { accessRepository: "repository", reference: "ref", commit: "commit" },
    github: { accessRepository: "repoUrl", accessHostname: "apiHostname", commit: "commit" },
    helm: { ...accessed, accessRepository: "helmRepository", package: "helmChart" },
    npm: { ...accessed, accessRepository: "registry", package: "package" },
    maven: { ...maven, ...accessed, accessRepository: "repoUrl", package: "artifactId" },
    s3: { ...media, ...accessed, bucket: "bucket", region: "region", reference: "key" },
    "s3/v2": { ...media, ...accessed, bucket: "bucketName", region: "region", reference: "objectKey" },
    wget,
    ocm: { ...accessed, accessRepository: "ocmRepository", accessComponent: "component", identityPath: "resourceRef" },
  },
};

/** The map that a flag gives as YAML; an empty one if the flag is absent. */
export function mapFrom(flags: GivenFlags, name: string): JsonObject {
  const text = flags[name];
  const value =
    typeof text === "string" ? parseYaml(text, `--${name}`, { yaml11: true, keepText: isVersionField }) : {};
  if (isObject(value)) return value;
  throw new OcmError("usage", `--${name} must be a map, such as '{type: file, path: notes.txt}'`);
}

function resourceReferenceFrom(texts: readonly string[]): JsonObject {
  const [resource, ...referencePath] = identitiesFrom(texts, "--identityPath");
  return { resource, referencePath: referencePath.length > 0 ? referencePath : undefined };
}

function fieldValue(client: Client, flag: FieldFlag, field: string, value: string | boolean | string[]): Json {
  if (flag === "header") return listsFrom(value as string[], ":", "--header");
  if (flag === "identityPath") return resourceReferenceFrom(value as string[]);
  if (typeof value !== "string") return value;
  if (field === "ocmRepository") return locateRepository(value, client.settings).spec;
  return flag === "size" || FIELD_FLAGS[flag].value === "YAML"
    ? parseYaml(value, `--${flag}`, { yaml11: true })
    : value;
}

function fieldNamesOf(side: "input" | "access", type: string): FieldNames {
  const name = side === "input" ? inputKindOf(type) : type.toLowerCase().replace(/\/v1.*/, "");
  return getOwn(FIELDS[side], name ?? "") ?? {};
}

/** `{input}` or `{access}` as the flags describe it, or nothing if they describe neither. */
export async function contentFromFlags(
  client: Client,
  flags: GivenFlags,
  pluginFlags: GivenFlags,
): Promise<JsonObject> {
  const given = [...Object.keys(FIELD_FLAGS).filter((flag) => flags[flag] !== undefined), ...Object.keys(pluginFlags)];
  const [side, other] = (["input", "access"] as const).filter((name) => flags[name] ?? flags[`${name}Type`]);
  if (other) throw new OcmError("usage", "give either an input or an access, not both");
  if (!side && given.length > 0) throw new OcmError("usage", `--${given[0]} needs --inputType or --accessType`);
  if (!side) return {};
  const content = mapFrom(flags, side);
  const type = flags[`${side}Type`] ?? content.type;
  if (typeof type !== "string") throw new OcmError("usage", `--${side} needs a type, or --${side}Type`);
  const names = fieldNamesOf(side, type);
  if (side === "access" && given.length > 0 && Object.keys(names).length === 0) {
    const { composeFromFlags } = await import("../plugin/options.ts");
    const access = await composeFromFlags(client, "access", { ...content, type }, { ...flags, ...pluginFlags }, given);
    if (access) return { access };
  }
  for (const flag of given) {
    const field = getOwn(names, flag);
    if (field === undefined) {
      const own = Object.keys(names).map((name) => `--${name}`);
      throw new OcmError("usage", `--${flag} does not apply to the ${side} type ${type}`, {
        details: { try: own.join(", ") || `--${side} YAML` },
      });
    }
    content[field] = fieldValue(client, flag as FieldFlag, field, flags[flag]!);
  }
  return { [side]: { ...content, type } };
}

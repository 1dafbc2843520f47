import * as v from "valibot";
import { getOwn } from "../../base/json.ts";
import { fields } from "../../base/schema.ts";
import { matching, text } from "../../model/schema.ts";
import { isRepositoryName } from "../../oci/reference.ts";

/** An optional field, with the text that editors show for it. */
export function optional<S extends v.GenericSchema>(schema: S, description: string): v.OptionalSchema<S, undefined> {
  return v.optional(described(schema, description));
}

export function described<S extends v.GenericSchema>(schema: S, description: string): S {
  return v.pipe(schema, v.description(description)) as v.GenericSchema as S;
}

const texts = v.array(text);
const map = v.record(v.string(), v.unknown());
const type = v.string();
const mediaType = optional(v.string(), "The media type of the blob.");
const blob = { type, mediaType, compress: optional(v.boolean(), "Compress the content with gzip.") };
const path = described(text, "Relative to the file that names it.");
const repository = optional(
  v.pipe(
    v.string(),
    v.check(
      (name) => name === "" || isRepositoryName(name.replace(/^\//, "")),
      "must be a path in lower case without tag or digest, such as images/web",
    ),
  ),
  "The name in a registry, below the component's name unless it starts with /.",
);

/** The fields of each built-in input type. */
export const INPUT_SCHEMAS = {
  file: fields({ ...blob, path }),
  dir: fields({
    ...blob,
    path,
    preserveDir: optional(v.boolean(), "Make the folder itself the top entry of the tar."),
    followSymlinks: optional(v.boolean(), "Pack what links point to, and not the links."),
    includeFiles: optional(texts, "Pack only the relative paths that match one of these shell patterns."),
    excludeFiles: optional(texts, "Leave out the relative paths that match one of these shell patterns."),
  }),
  utf8: fields({
    ...blob,
    text: optional(v.string(), "Stored as it is."),
    json: optional(v.unknown(), "A value, or text that holds one, stored as compact JSON."),
    formattedJson: optional(v.unknown(), "A value, or text that holds one, stored as indented JSON."),
    yaml: optional(v.unknown(), "A value, or text that holds one, stored as YAML."),
  }),
  binary: fields({ ...blob, data: described(v.string(), "Base64, or ! and literal text.") }),
  spiff: fields({
    ...blob,
    path,
    values: optional(v.unknown(), "Bound as inputvalues."),
    libraries: optional(texts, "Files to use as stubs."),
  }),
  helm: fields({
    type,
    path: described(text, "A chart's folder or archive; with helmRepository, its name."),
    repository,
    version: optional(v.string(), "The tag, and the default version of the resource."),
    helmRepository: optional(v.string(), "The URL of a chart repository to fetch from."),
    caCert: optional(v.string(), "Root certificates for helmRepository, as PEM."),
    caCertFile: optional(v.string(), "A file with root certificates for helmRepository."),
  }),
  ociArtifact: fields({
    type,
    path: described(text, "An image reference, ARCHIVE//REPOSITORY:TAG, or an artifact set."),
    repository,
    platforms: optional(
      v.array(matching(/^[^/]*\/[^/]*(\/[^/]+)?$/, "[OS]/[ARCHITECTURE][/VARIANT], such as linux/amd64")),
      "Keep only these platforms of an index.",
    ),
  }),
  docker: fields({ type, path: described(text, "An image of the Docker daemon."), repository }),
  dockermulti: fields({ type, variants: described(texts, "Images of the Docker daemon, for one index."), repository }),
  wget: fields({
    type,
    url: text,
    mediaType,
    header: optional(v.record(v.string(), texts), "The values of each HTTP header."),
    verb: optional(v.string(), "The HTTP method; GET by default."),
    body: optional(v.string(), "The body of the request."),
    noRedirect: optional(v.boolean(), "Do not follow redirects."),
  }),
  git: fields({ type, repository: text, ref: v.optional(v.string()), commit: v.optional(v.string()) }),
  npm: fields({ type, registry: text, package: text, version: text }),
  maven: fields({
    type,
    repoUrl: optional(v.string(), "The URL of the Maven repository."),
    path: optional(v.string(), "A Maven repository in a folder."),
    groupId: text,
    artifactId: text,
    version: text,
    classifier: v.optional(v.string()),
    extension: v.optional(v.string()),
  }),
  ocm: fields({
    type,
    ocmRepository: optional(map, "Where the component is; by default the resolvers find it."),
    component: v.optional(v.string()),
    version: v.optional(v.string()),
    resourceRef: described(map, "The resource's identity, and the path of references to it."),
  }),
};

export type InputKind = keyof typeof INPUT_SCHEMAS;
/** An input that has been checked. */
export type Input<K extends InputKind> = v.InferOutput<(typeof INPUT_SCHEMAS)[K]>;

export const INPUT_ALIASES: Readonly<Record<string, InputKind>> = {
  File: "file",
  Dir: "dir",
  UTF8: "utf8",
  Helm: "helm",
  ociImage: "ociArtifact",
  Git: "git",
  Maven: "maven",
  NPM: "npm",
  Wget: "wget",
};

/** The built-in input that a type names, with or without `/v1`. */
export function inputKindOf(name: string): InputKind | undefined {
  const plain = name.replace(/\/v1$/, "");
  return Object.hasOwn(INPUT_SCHEMAS, plain) ? (plain as InputKind) : getOwn(INPUT_ALIASES, plain);
}

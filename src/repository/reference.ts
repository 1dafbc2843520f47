import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import { OcmError } from "../base/errors.ts";
import { getOwn, isObject, type JsonObject, parseJson } from "../base/json.ts";
import { closest } from "../base/text.ts";
import { entriesOf, type Settings } from "../config/settings.ts";
import {
  isArchiveName,
  isHost,
  isRegistryType,
  isRepositoryName,
  type PlaceReference,
  splitAtSeparator,
  splitHost,
  splitPrefix,
} from "../oci/reference.ts";
import { INDEX_FILES } from "../oci/archive/files.ts";
import type { ArchiveFormat, RepositorySpec } from "../oci/store.ts";

/** `COMPONENT[:VERSION]` */
export interface ComponentName {
  component: string;
  version?: string;
}

/** Where a reference leads. `typed` says that it named the type; otherwise an archive's content decides. */
export interface LocatedRepository {
  spec: RepositorySpec;
  create: boolean;
  typed: boolean;
}

const ARCHIVE_TYPES = {
  CommonTransportFormat: "CommonTransportFormat",
  ctf: "CommonTransportFormat",
  ComponentArchive: "ComponentArchive",
  ca: "ComponentArchive",
  ArtifactSet: "ArtifactSet",
} as const;
const FORMATS: readonly string[] = ["directory", "tar", "tgz"] satisfies ArchiveFormat[];

function componentProblem(component: string, version: string | undefined): string | undefined {
  const [domain = "", ...path] = component.split("/");
  if (!domain.includes(".") || !isHost(domain) || !isRepositoryName(path.join("/")))
    return "a component's name is a domain and a lower-case path, such as acme.org/app";
  // Further dotted parts let the tag form pass, in which `+` is spelled `.build-`.
  if (version !== undefined && !/^v?\d+(\.\d+){0,2}([-+.][0-9A-Za-z.+-]*[0-9A-Za-z-])?$/.test(version))
    return `${JSON.stringify(version)} is not a semantic version`;
  return undefined;
}

function splitComponent(text: string): ComponentName {
  const at = text.indexOf(":");
  return at < 0 ? { component: text } : { component: text.slice(0, at), version: text.slice(at + 1) };
}

/** Reads `COMPONENT[:VERSION]`. */
export function parseComponent(text: string): ComponentName {
  const name = splitComponent(text);
  const problem = componentProblem(name.component, name.version);
  if (problem) throw new OcmError("invalid", `${JSON.stringify(text)} is not a component version: ${problem}`);
  return name;
}

/** Splits `REPOSITORY[//COMPONENT[:VERSION]]`. The repository keeps its prefixes. */
export function splitComponentReference(text: string): { repository: string } & Partial<ComponentName> {
  const { rest } = splitPrefix(text);
  const [place, content] = splitAtSeparator(rest);
  if (content === undefined) return { repository: text };
  // A script that joins paths easily doubles a slash.
  const partOfPath = /^[./]/.test(place) && !content.includes(":") && !/^[^/]+\.[^/]+\//.test(content);
  if (partOfPath) return { repository: text };
  const repository = text.slice(0, text.length - content.length - 2);
  return content === "" ? { repository } : { repository, ...parseComponent(content) };
}

/** The parts of a repository's reference, from its text alone. */
export function parseRepositoryReference(text: string): PlaceReference {
  const { prefix, rest } = splitPrefix(text);
  const typedRegistry = isRegistryType(prefix.type);
  const local = prefix.type === undefined ? !rest.includes("/") && isArchiveName(rest) : !typedRegistry;
  const remote = local ? undefined : splitHost(rest, typedRegistry);
  if (!remote) return { ...prefix, ...(rest && { info: rest }) };
  const { path, ...where } = remote;
  const subPath = path.replace(/\/$/, "");
  return { ...prefix, ...where, ...(subPath && { subPath }) };
}

/** The parts of `REPOSITORY[//COMPONENT[:VERSION]]`, from its text alone. */
export function parseComponentReference(text: string): PlaceReference & Partial<ComponentName> {
  const { repository, ...name } = splitComponentReference(text);
  return { ...parseRepositoryReference(repository), ...name };
}

function registrySpec(address: string, subPath = "", blobLimit?: number): RepositorySpec {
  const remote = splitHost(address, true);
  if (!remote || !/^(https?|oci)$/.test(remote.scheme ?? "https")) {
    // A password in the address must not reach the message.
    const shown = JSON.stringify(address.replace(/^([a-z]+:\/\/)?[^/]*@/, "$1…@"));
    throw new OcmError("invalid", `${shown} is not a registry's address`, {
      details: { try: "write [http://|https://]HOST[:PORT][/PATH], and give credentials with --cred" },
    });
  }
  const path = `${remote.path}/${subPath}`.split("/").filter(Boolean).join("/");
  if (path && !isRepositoryName(path))
    throw new OcmError("invalid", `${JSON.stringify(path)} is not a path in the registry ${remote.host}`, {
      details: { try: "use lower-case letters and digits; put // before a component's name, or ./ before a file's" },
    });
  const baseUrl = remote.scheme?.startsWith("http") ? `${remote.scheme}://${remote.host}` : remote.host;
  return { type: "OCIRegistry", baseUrl, ...(path && { subPath: path }), ...(blobLimit && { blobLimit }) };
}

function archiveSpec(typeName: string, filePath: string, format: string | undefined): RepositorySpec {
  const type = getOwn(ARCHIVE_TYPES, typeName);
  if (type === undefined) {
    const known = ["OCIRegistry", ...Object.keys(ARCHIVE_TYPES), ...FORMATS, "DockerDaemon"];
    const near = closest(typeName, known);
    throw new OcmError("invalid", `${JSON.stringify(typeName)} is not a type of repository`, {
      details: { try: near ?? `one of ${known.join(", ")}` },
    });
  }
  if (format && !FORMATS.includes(format))
    throw new OcmError("invalid", `${JSON.stringify(format)} is not an archive format: use ${FORMATS.join(", ")}`);
  if (filePath === "") throw new OcmError("invalid", "the repository's name is empty");
  return { type, filePath, ...(format && { fileFormat: format as ArchiveFormat }) };
}

function specFromJson(json: JsonObject, defaultType?: string): RepositorySpec {
  const optional = (field: string): string | undefined => {
    const value = json[field] ?? undefined;
    if (value === undefined || typeof value === "string") return value;
    throw new OcmError("invalid", `the field "${field}" of a repository specification must be a string`);
  };
  const required = (field: string, fallback?: string): string => {
    const value = optional(field) || fallback;
    if (value) return value;
    throw new OcmError("invalid", `the repository specification lacks the field "${field}"`);
  };
  const type = required("type", defaultType).replace(/\/v1$/, "");
  if (type === "Empty") return { type };
  if (type === "DockerDaemon") return { type, dockerHost: optional("dockerHost") };
  if (!isRegistryType(type))
    return archiveSpec(type, getOwn(ARCHIVE_TYPES, type) ? required("filePath") : "", optional("fileFormat"));
  const mapping = optional("componentNameMapping") || "urlPath";
  if (mapping !== "urlPath")
    throw new OcmError("unsupported", `the componentNameMapping ${JSON.stringify(mapping)} is not supported`);
  const blobLimit = json.blobLimit ?? 0;
  if (typeof blobLimit !== "number")
    throw new OcmError("invalid", `the field "blobLimit" of a repository specification must be a number`);
  return registrySpec(required("baseUrl"), optional("subPath"), Math.max(0, blobLimit));
}

/** The specification that a configured name stands for. `NAME.alias` fits where a host must stand. */
export function aliasFor(name: string, settings: Settings): JsonObject | undefined {
  return entriesOf(settings, "ocm", "oci", "ocm.cmd")
    .flatMap(({ value }) => [value.aliases, value.ociRepositories, value.ocmRepositories])
    .map((aliases) =>
      isObject(aliases) ? (getOwn(aliases, name) ?? getOwn(aliases, name.replace(/\.alias$/, ""))) : undefined,
    )
    .findLast(isObject);
}

/** A mere folder does not count, since downloads make folders that are named after registries. */
export function isArchiveOnDisk(path: string): boolean {
  return (
    existsSync(path) &&
    (statSync(path).isFile() || Object.keys(INDEX_FILES).some((name) => existsSync(join(path, name))))
  );
}

/** The text of a place without its prefixes. */
function addressOf({ info, scheme, host = "", subPath }: PlaceReference): string {
  return info ?? `${scheme ? `${scheme}://` : ""}${host}${subPath ? `/${subPath}` : ""}`;
}

/** Where a parsed reference leads, given the configured aliases and the files that exist. */
export function locatePlace(place: PlaceReference, settings: Settings): LocatedRepository {
  const address = addressOf(place);
  const type = place.type?.replace(/\/v1$/, "");
  const located = (spec: RepositorySpec, typed = true): LocatedRepository => ({
    spec,
    create: place.create ?? false,
    typed,
  });
  if (address.trimStart().startsWith("{"))
    return located(specFromJson(parseJson(address, "the repository specification") as JsonObject, type));
  if (type === undefined) {
    const alias = aliasFor(address, settings);
    if (alias) return located(specFromJson(alias));
    const remote = /^[a-z]+:\/\//.test(address) || (place.host !== undefined && !isArchiveOnDisk(address));
    return remote ? located(registrySpec(address)) : located(archiveSpec("ctf", address, undefined), false);
  }
  if (isRegistryType(type)) return located(registrySpec(address));
  if (type === "Empty") return located({ type });
  if (type === "DockerDaemon") return located({ type, dockerHost: /^(default)?$/.test(address) ? undefined : address });
  if (FORMATS.includes(type)) return located(archiveSpec("ctf", address, type), false);
  return located(archiveSpec(type, address, place.typeHint?.split("+")[1]));
}

/** Where a reference or a JSON specification leads. A registry's `baseUrl` is `[SCHEME://]HOST`, without a path. */
export function locateRepository(where: string | JsonObject, settings: Settings): LocatedRepository {
  if (typeof where === "string") return locatePlace(parseRepositoryReference(where), settings);
  return { spec: specFromJson(where), create: false, typed: true };
}

// Where an image goes in a registry, and the access that then points at it.
import * as v from "valibot";
import { type Digest, digestOf, hexOf } from "../base/digest.ts";
import { OcmError } from "../base/errors.ts";
import { isObject, type Json } from "../base/json.ts";
import { parseWith } from "../base/schema.ts";
import { entriesOf, type Settings } from "../config/settings.ts";
import type { Access } from "../model/types.ts";
import { isRepositoryName, isTag } from "../oci/reference.ts";
import type { RepositorySpec } from "../oci/store.ts";
import { tagOf } from "../repository/oci-layout.ts";
import { componentPath } from "../repository/oci-repository.ts";
import { locateRepository } from "../repository/reference.ts";

type RegistrySpec = Extract<RepositorySpec, { type: "OCIRegistry" }>;

export interface ImagePlace {
  registry: RegistrySpec;
  path: string;
  tag?: string;
  accessFor: (digest: Digest) => Access;
}

const joinPath = (...parts: (string | undefined)[]): string => parts.join("/").split("/").filter(Boolean).join("/");
const nameOf = ({ path, tag }: { path: string; tag?: string }, digest: Digest): string =>
  `${path}${tag ? `:${tag}` : ""}@${digest}`;
const hostOf = (registry: RegistrySpec): string => registry.baseUrl.replace(/^\w+:\/\//, "");

/** Drops the sub path of the repository that an image comes from, so that paths do not grow from hop to hop. */
export function withoutSubPath(hint: string, source: RepositorySpec): string {
  const prefix = source.type === "OCIRegistry" && source.subPath ? `${source.subPath}/` : "";
  return hint.startsWith(prefix) ? hint.slice(prefix.length) : hint;
}

function parseHint(hint: string): { path: string; tag?: string } {
  const [, name = "", tag] = /^(?:\w+:\/\/)?(.*?)(?::([^:/@]+))?(?:@.*)?$/s.exec(hint) ?? [];
  // A hint with a host, as other tools write it, can have a port.
  const parsed = { path: joinPath(name.replace(/^([^/]+):\d+\//, "$1/")), tag: tag && tagOf(tag) };
  if (isRepositoryName(parsed.path) && (parsed.tag === undefined || isTag(parsed.tag))) return parsed;
  throw new OcmError("invalid", `${JSON.stringify(hint)} is not a valid name for an image in a registry`, {
    details: { try: "--disable-uploads, to keep it as a local blob" },
  });
}

const mappings = v.nullish(v.record(v.string(), v.string()));
const mappingSchema = v.object({
  mode: v.nullish(v.picklist(["", "none", "hash", "shortHash", "mapping", "prefixMapping"])),
  always: v.nullish(v.boolean()),
  prefix: v.nullish(v.string()),
  prefixMappings: mappings,
  prefixMapping: mappings,
});

function replacePrefix(path: string, table: Record<string, string>): string | undefined {
  const [key, value] =
    Object.entries(table)
      .map(([from, to]) => [joinPath(from), to] as const)
      .filter(([from]) => `${path}/`.startsWith(`${from}/`))
      .sort(([a], [b]) => b.length - a.length)[0] ?? [];
  return key === undefined ? undefined : joinPath(value, path.slice(key.length));
}

/** The attribute `mapocirepo` in its long form. Fails if it is not valid. */
export function mappingOf({ attributes: { mapocirepo: attribute } }: Settings): v.InferOutput<typeof mappingSchema> {
  const given = typeof attribute === "boolean" ? { mode: attribute ? "shortHash" : "none" } : (attribute ?? {});
  return parseWith(mappingSchema, given, "the attribute mapocirepo");
}

/** The image's path below `subPath`, shortened as the attribute `mapocirepo` says. */
function mappedPath(path: string, subPath: string | undefined, settings: Settings): string {
  const { mode, always, prefix, prefixMappings, prefixMapping } = mappingOf(settings);
  const base = prefix ?? subPath;
  if (mode === "mapping" || mode === "prefixMapping") {
    const table = { ...prefixMapping, ...prefixMappings };
    const mapped = replacePrefix(path, table);
    return mapped === undefined
      ? (replacePrefix(joinPath(base, path), table) ?? joinPath(base, path))
      : joinPath(base, mapped);
  }
  const cut = path.lastIndexOf("/");
  if ((mode !== "hash" && mode !== "shortHash") || cut < 0) return joinPath(base, path);
  const hashed = hexOf(digestOf(path.slice(0, cut))).slice(0, mode === "hash" ? 64 : 8) + path.slice(cut);
  return joinPath(base, always || hashed.length < path.length ? hashed : path);
}

function prefersRelative(settings: Settings, registry: RegistrySpec): boolean {
  const host = hostOf(registry);
  const applies = (list: Json | undefined): boolean =>
    !Array.isArray(list) || list.length === 0 || list.includes(host) || list.includes(host.replace(/:\d+$/, ""));
  const configured = entriesOf(settings, "oci.uploader").findLast(({ value }) => applies(value.repositories));
  return (settings.attributes.preferrelativeaccess ?? configured?.value.preferRelativeAccess) === true;
}

/** An image's place in the registry that its component goes to. Without a hint it joins the component's repository. */
export function placeInTarget(
  settings: Settings,
  registry: RegistrySpec,
  component: string,
  hint: string | undefined,
): ImagePlace {
  const parsed = hint ? parseHint(hint) : undefined;
  const name = parsed
    ? { path: mappedPath(parsed.path, registry.subPath, settings), tag: parsed.tag }
    : { path: componentPath(registry, component) };
  const accessFor = (digest: Digest): Access =>
    prefersRelative(settings, registry)
      ? { type: "relativeOciReference", reference: nameOf(name, digest) }
      : {
          type: "ociArtifact",
          imageReference: `${registry.baseUrl.replace(/^https:\/\//, "")}/${nameOf(name, digest)}`,
        };
  return { registry, ...name, accessFor };
}

/** The registry that `ociuploadrepo` or the configuration of `ocm/ociArtifacts` names. */
export function uploadRegistry(settings: Settings, config: Json | undefined): RegistrySpec {
  const { ociRef, repository, namespacePrefix } = isObject(config) ? config : { ociRef: config };
  const where =
    typeof ociRef === "string" && ociRef
      ? `OCIRegistry::${ociRef.replace(/^\w+::/, "").replace(/(?<!:)\/\/+/g, "/")}`
      : repository;
  const spec = typeof where === "string" || isObject(where) ? locateRepository(where, settings).spec : undefined;
  if (spec?.type !== "OCIRegistry") {
    throw new OcmError("invalid", "the uploader ocm/ociArtifacts needs a registry", {
      details: { try: '{"ociRef": "HOST/PATH"}' },
    });
  }
  return { ...spec, subPath: joinPath(spec.subPath, typeof namespacePrefix === "string" ? namespacePrefix : "") };
}

/** An image's place in a registry of the uploader's own. No mapping applies, and the access names no scheme. */
export function placeElsewhere(registry: RegistrySpec, component: string, hint: string | undefined): ImagePlace {
  const parsed = hint ? parseHint(hint) : { path: component, tag: undefined };
  const name = { path: joinPath(registry.subPath, parsed.path), tag: parsed.tag };
  return {
    registry,
    ...name,
    accessFor: (digest) => ({ type: "ociArtifact", imageReference: `${hostOf(registry)}/${nameOf(name, digest)}` }),
  };
}

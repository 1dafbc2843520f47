export const TYPE_SUFFIX = ".config.ocm.software";

/** The configuration types, without their suffix, and what each is for. */
export const CONFIG_TYPES: Readonly<Record<string, string>> = {
  generic: "a list of other configurations, and named sets of them",
  credentials: "credentials for consumers, and repositories of credentials",
  "memory.credentials": "named credentials for the Memory repository",
  attributes: "attributes, as -X sets them",
  ocm: "aliases for repositories, and resolvers that find referenced versions",
  oci: "aliases for registries",
  "ocm.cmd": "aliases of both kinds",
  "cli.ocm": "the global options of the command",
  logging: "logging rules",
  http: "timeouts, retries and limits of requests",
  hasher: "the hash for the digests of new resources",
  keys: "keys, issuers and root certificates for signatures",
  rootcerts: "root certificates for signatures",
  "transport.ocm": "defaults for the flags of transfers",
  "scripts.ocm": "named transfer scripts",
  merge: "how labels are merged when a transfer meets a version in its target",
  "uploader.ocm": "which uploaders take which artifacts",
  "downloader.ocm": "which download handlers take which resources",
  "oci.uploader": "whether uploaded images are recorded without their host",
  "blobLimits.ocireg.ocm": "the largest blob that each registry takes",
  plugin: "the configuration of a plugin",
};

/** A type's name without its version. */
export function withoutVersion(type: string): string {
  return type.replace(/\/v1(alpha1)?$/, "");
}

/** The `kind` of an entry of this type. */
export function kindOf(type: string): string {
  const name = withoutVersion(type);
  return name.endsWith(TYPE_SUFFIX) ? name.slice(0, -TYPE_SUFFIX.length) : name;
}

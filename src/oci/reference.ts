import { type Digest, isDigest } from "../base/digest.ts";
import { OcmError } from "../base/errors.ts";

/** The part of a reference that says where a repository is. Parts that are not given are absent. */
export interface PlaceReference {
  /** The reference starts with `+`. */
  create?: boolean;
  type?: string;
  /** The whole `type+format` prefix, if it has a format. */
  typeHint?: string;
  scheme?: string;
  /** With the port. */
  host?: string;
  subPath?: string;
  /** A path, a configured name or JSON text. */
  info?: string;
}

/** `REPOSITORY[:TAG][@DIGEST]` */
export interface ArtifactName {
  repository?: string;
  tag?: string;
  digest?: Digest;
}

/** The parts of a reference to an image or another OCI artifact. */
export type OciReference = PlaceReference & ArtifactName;

export const DOCKER_HUB = "docker.io";

const SEGMENT = /^[a-z0-9]+(?:(?:[._]|__|-+)[a-z0-9]+)*$/;
const HOST_LABEL = /^[a-z0-9](?:[\w-]*[a-z0-9])?$/i;
const FORM = "write [SCHEME://]HOST/REPOSITORY[:TAG][@DIGEST], or PATH//REPOSITORY[:TAG] for an archive";

export function isRepositoryName(text: string): boolean {
  return text.split("/").every((segment) => SEGMENT.test(segment));
}

export function isTag(text: string): boolean {
  return /^\w[\w.-]{0,127}$/.test(text);
}

export function isRegistryType(type: string | undefined): boolean {
  return /^(OCIRegistry|ociRegistry|oci)(\/v1)?$/.test(type ?? "");
}

export function isDockerHub(host: string): boolean {
  return /^(index\.|registry-1\.)?docker\.io$/.test(host);
}

/** A name such as `out.tgz`. It is a file, although it has the form of a host. */
export function isArchiveName(text: string): boolean {
  return /\.(tar|tgz|tar\.gz)$/i.test(text);
}

/** `NAME[:PORT]` or `[IPV6][:PORT]` */
export function isHost(text: string): boolean {
  const name = /^(\[[0-9a-f:.]+\]|[^:[]+)(?::\d+)?$/i.exec(text)?.[1];
  if (name === undefined || !URL.canParse(`https://${text}`)) return false;
  return name.startsWith("[") || name.split(".").every((label) => HOST_LABEL.test(label));
}

/** Takes `[+][type[+format]::]` off the front. */
export function splitPrefix(text: string): { prefix: PlaceReference; rest: string } {
  const [whole = "", plus, type, format] = /^(\+)?(?:([A-Za-z][\w.-]*(?:\/v1)?)(\+\w+)?::)?/.exec(text) ?? [];
  const prefix = { ...(plus && { create: true }), ...(type && { type }), ...(format && { typeHint: type + format }) };
  return { prefix, rest: text.slice(whole.length) };
}

/**
 * Reads `[SCHEME://]HOST[/PATH]`. Without a scheme a single word is a host only if `certain`, since it could as well
 * be a folder.
 */
export function splitHost(text: string, certain: boolean): { scheme?: string; host: string; path: string } | undefined {
  const [, scheme, host = "", path = ""] = /^(?:([a-z]+):\/\/)?([^/]*)(?:\/(.*))?$/s.exec(text) ?? [];
  if (!isHost(host) || !(certain || scheme || /[.:]/.test(host))) return undefined;
  return { ...(scheme && { scheme }), host, path };
}

/** Splits at the `//` between a repository and what it holds. Those of a scheme and in JSON text do not count. */
export function splitAtSeparator(text: string): [place: string, content?: string] {
  const start = text.trimStart().startsWith("{") ? text.lastIndexOf("}") : (/^[a-z]+:\/\//.exec(text)?.[0].length ?? 1);
  const at = text.lastIndexOf("//");
  return start < 0 || at < start ? [text] : [text.slice(0, at), text.slice(at + 2)];
}

function malformed(whole: string, reason: string): OcmError {
  return new OcmError("invalid", `${JSON.stringify(whole)} is not an OCI reference: ${reason}`, {
    details: { try: FORM },
  });
}

/** Reads `[REPOSITORY][:TAG][@DIGEST]`. `whole` is the reference that an error names. */
export function parseArtifactName(text: string, whole = text): ArtifactName {
  const [, repository, tag, digest] = /^([^:@]*)(?::([^@]*))?(?:@(.*))?$/s.exec(text) ?? [];
  if (repository && !isRepositoryName(repository))
    throw malformed(whole, "a repository's name has lower-case letters and digits, joined by . _ - or /");
  if (tag !== undefined && !isTag(tag)) throw malformed(whole, "a tag has up to 128 letters, digits and . _ -");
  if (digest !== undefined && !isDigest(digest)) throw malformed(whole, "a digest is sha256:HEX or sha512:HEX");
  return { ...(repository && { repository }), ...(tag && { tag }), ...(digest && { digest }) };
}

function inRegistry(place: PlaceReference & { host: string }, path: string, whole: string): OciReference {
  const name = parseArtifactName(path.replace("//", "/").replace(/^\/|\/$/g, ""), whole);
  if (!name.repository && (name.tag ?? name.digest)) throw malformed(whole, "the repository is missing");
  const official = isDockerHub(place.host) && name.repository?.includes("/") === false;
  return { ...place, ...name, ...(official && { repository: `library/${name.repository}` }) };
}

/** The parts of an OCI reference, from its text alone. No default tag is filled in. */
export function parseOciReference(text: string): OciReference {
  const { prefix, rest } = splitPrefix(text);
  if (rest === "" && prefix.type === undefined) throw malformed(text, "it is empty");
  const [place, content] = splitAtSeparator(rest);
  const typedRegistry = isRegistryType(prefix.type);
  const local = /^(\s*\{|[./\\~]|[A-Za-z]:[/\\](?!\/))/.test(rest) || (prefix.type !== undefined && !typedRegistry);
  const inSet = !typedRegistry && /^[:@]/.test(content ?? "") && !place.includes("://");
  if (!local && !inSet && (typedRegistry || place.includes("/") || !isArchiveName(place))) {
    // Without a path, `name:1` is an image on Docker Hub, but `localhost:5000` and `ghcr.io` are registries.
    const certain = typedRegistry || /^localhost[/:]/.test(rest) || (content !== undefined && !place.includes("/"));
    const remote = splitHost(rest, certain);
    if (remote && (certain || rest.includes("/") || /^[^:]*\.|^\[/.test(rest))) {
      const { path, ...where } = remote;
      return inRegistry({ ...prefix, ...where }, path, text);
    }
    if (typedRegistry || /^[a-z]+:\/\//.test(rest)) throw malformed(text, "it names no valid host");
    if (content === undefined) return inRegistry({ ...prefix, host: DOCKER_HUB }, rest, text);
  }
  return { ...prefix, ...(place && { info: place }), ...parseArtifactName(content ?? "", text) };
}

/** `REPOSITORY[:TAG][@DIGEST]` */
export function formatArtifactName({ repository = "", tag, digest }: ArtifactName): string {
  return `${repository}${tag ? `:${tag}` : ""}${digest ? `@${digest}` : ""}`;
}

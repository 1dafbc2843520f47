import { readdir } from "node:fs/promises";
import { unescape } from "node:querystring";
import * as v from "valibot";
import { mapParallel } from "../base/concurrency.ts";
import { type Content, measure, OCTET_STREAM, streamContent } from "../base/content.ts";
import { OcmError } from "../base/errors.ts";
import { ifAbsent } from "../base/files.ts";
import { gzipChunks } from "../base/gzip.ts";
import { compareText } from "../base/json.ts";
import { writeTar } from "../base/tar.ts";
import type { AccessMethod, Artifact, Client } from "../repository/types.ts";
import { withChecksum } from "./answer.ts";
import { type Fields, optionalText, readFields, requiredText } from "./fields.ts";
import { mediaTypeByName, TGZ } from "./media-types.ts";
import { openSite, type Site, siteFile, siteText } from "./site.ts";
import { parseUrl, pathOfUrl, showUrl, urlBelow } from "./url.ts";

/** Best first, each with its length in hex. */
const CHECKSUMS = { sha512: 128, sha256: 64, sha1: 40, md5: 32 };
const FILES_AT_ONCE = 4;

// Coordinates become folder and file names.
const namePart = v.pipe(v.string(), v.regex(/^[^/\\:\0]*$/, "must not hold a slash or colon"));
const coordinate = v.pipe(namePart, v.regex(/^[^.]/, "must not be empty or start with a dot"));
export const coordinateFields = { groupId: coordinate, artifactId: coordinate, version: coordinate };
export const mavenFields = {
  repoUrl: requiredText,
  ...coordinateFields,
  classifier: v.optional(namePart),
  extension: v.optional(namePart),
  mediaType: optionalText,
};

export type Coordinates = Fields<typeof coordinateFields>;
type MavenSpec = Fields<typeof mavenFields>;

/** The folder of one version in a repository. */
export interface MavenFolder {
  site: Site;
  url: URL;
}

export async function openMavenFolder(client: Client, repoUrl: string, id: Coordinates): Promise<MavenFolder> {
  const repository = parseUrl(repoUrl, "the Maven repository", ["http", "https", "file"]);
  const site = await openSite(client, repository, { consumer: "MavenRepository", below: id.groupId });
  return { site, url: urlBelow(repository, ...id.groupId.split("."), id.artifactId, id.version, "") };
}

/** The names in the folder, or nothing if the server does not list it. */
async function listFolder({ site, url }: MavenFolder): Promise<string[] | undefined> {
  if (url.protocol === "file:") return readdir(pathOfUrl(url)).catch(ifAbsent);
  const page = await siteText(site, url, { accept: "text/html, */*" });
  if (page === undefined) return undefined;
  const links = [...page.matchAll(/\shref\s*=\s*["']?([^"'\s<>]+)/gi)].map((match) => match[1]!);
  const folder = unescape(url.pathname);
  const names = links
    .filter((link) => URL.canParse(link, url.href))
    .map((link) => unescape(new URL(link, url).pathname))
    .filter((path) => path.startsWith(folder))
    .map((path) => path.slice(folder.length));
  return [...new Set(names)].filter((name) => !/[/\\]/.test(name));
}

async function openFile(folder: MavenFolder, name: string, listed: string[] | undefined): Promise<Content> {
  const url = urlBelow(folder.url, name);
  const content = await siteFile(folder.site, url);
  for (const [algorithm, length] of Object.entries(CHECKSUMS)) {
    if (listed && !listed.includes(`${name}.${algorithm}`)) continue;
    const text = await siteText(folder.site, urlBelow(folder.url, `${name}.${algorithm}`));
    if (text === undefined) continue;
    // Some tools write the file's name before or after the checksum.
    const checksum = new RegExp(`\\b[0-9a-f]{${length}}\\b`, "i").exec(text)?.[0];
    if (!checksum) throw new OcmError("invalid", `${showUrl(url)}.${algorithm} holds no checksum`);
    return withChecksum(content, algorithm, checksum, url);
  }
  return content;
}

function stemOf({ artifactId, version, classifier }: MavenSpec): string {
  return `${artifactId}-${version}${classifier ? `-${classifier}` : ""}`;
}

function isSelected(name: string, spec: MavenSpec): boolean {
  if (/\.(asc|md5|sha1|sha256|sha512)$/.test(name)) return false;
  const start = spec.classifier === undefined ? stemOf(spec) : `${stemOf(spec)}.`;
  return name.startsWith(start) && (!spec.extension || name.endsWith(`.${spec.extension}`));
}

async function packFiles(folder: MavenFolder, names: string[], listed: string[]): Promise<Content> {
  const files = await mapParallel(names, FILES_AT_ONCE, async (name) => {
    const content = await openFile(folder, name, listed);
    return { name, content, size: content.size ?? (await measure(content)).size };
  });
  return streamContent(TGZ, () =>
    gzipChunks(writeTar(files.map(({ name, content, size }) => ({ name, size, mode: 0o777, body: content.open() })))),
  );
}

/** One file of a Maven version, or a flat tgz of several. Each is checked against its best checksum file. */
export async function openMaven(client: Client, spec: MavenSpec): Promise<Artifact> {
  const folder = await openMavenFolder(client, spec.repoUrl, spec);
  const listed = await listFolder(folder);
  if (spec.classifier !== undefined && spec.extension) {
    const name = `${stemOf(spec)}.${spec.extension}`;
    const mediaType = spec.mediaType || mediaTypeByName(name) || OCTET_STREAM;
    return { kind: "blob", content: { ...(await openFile(folder, name, listed)), mediaType } };
  }
  const names = (listed ?? []).filter((name) => isSelected(name, spec)).sort(compareText);
  if (!listed || names.length === 0)
    throw new OcmError("not-found", `${showUrl(folder.url)} lists no matching file of ${stemOf(spec)}`, {
      details: { try: "check the coordinates; a server that lists no folders needs both classifier and extension" },
    });
  const isWhole = spec.classifier === undefined && spec.extension === undefined;
  const hint = isWhole ? `${spec.groupId}:${spec.artifactId}:${spec.version}` : undefined;
  return { kind: "blob", content: await packFiles(folder, names, listed), hint };
}

export const method: AccessMethod = (access, { client }) => openMaven(client, readFields(mavenFields, access));

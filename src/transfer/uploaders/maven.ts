import { pathToFileURL } from "node:url";
import { XMLParser } from "fast-xml-parser";
import * as v from "valibot";
import { withChecksum } from "../../access/answer.ts";
import { optionalText, respell } from "../../access/fields.ts";
import { coordinateFields, type Coordinates, type MavenFolder, openMavenFolder } from "../../access/maven.ts";
import { TGZ } from "../../access/media-types.ts";
import { askSite, expectSuccess } from "../../access/site.ts";
import { pathOfUrl, urlBelow, withoutLogin } from "../../access/url.ts";
import { type Chunks, type Content, OCTET_STREAM, readAll } from "../../base/content.ts";
import { messageOf, OcmError } from "../../base/errors.ts";
import { writeFileAtomic } from "../../base/files.ts";
import { gunzipChunks } from "../../base/gzip.ts";
import { isObject, type Json } from "../../base/json.ts";
import { LIMITS } from "../../base/limits.ts";
import { fields, parseWith } from "../../base/schema.ts";
import { tarMember } from "../../base/tar-member.ts";
import { readTar } from "../../base/tar.ts";
import { decodeText } from "../../base/text.ts";
import type { Uploader } from "../../repository/types.ts";
import { checksummer } from "./checksums.ts";

const WHAT = "the Maven package";
const ALGORITHMS = ["sha256", "sha1", "md5"] as const;
const configFields = { url: optionalText, path: optionalText };
const pomCoordinates = { groupId: optionalText, artifactId: optionalText, version: optionalText };
const pomSchema = v.object({ project: v.object({ ...pomCoordinates, parent: v.optional(v.object(pomCoordinates)) }) });

interface MavenFile {
  name: string;
  content: Content;
  sums: Record<(typeof ALGORITHMS)[number], string>;
}

function repositoryUrl(config: Json | undefined): string {
  const what = "the configuration of ocm/mavenPackage";
  const given = isObject(config) ? respell(configFields, config) : { url: config };
  const { url, path } = parseWith(fields(configFields), given, what);
  if (!url === !path) throw new OcmError("invalid", `${what} needs either url or path`);
  return url || pathToFileURL(path!).href;
}

function parsePom(bytes: Buffer, name: string): unknown {
  // Coordinates are ASCII, so any encoding with single bytes may pass for another.
  const text = bytes.includes(0) ? decodeText(bytes, name) : bytes.toString();
  try {
    return new XMLParser({ parseTagValue: false, processEntities: false, removeNSPrefix: true }).parse(text);
  } catch (cause) {
    throw new OcmError("invalid", `${name} is not valid XML: ${messageOf(cause)}`, { cause });
  }
}

function checkPom(bytes: Buffer, name: string, id: Coordinates): void {
  const { project } = parseWith(pomSchema, parsePom(bytes, name), name);
  for (const field of ["groupId", "artifactId", "version"] as const) {
    const value = project[field] ?? project.parent?.[field];
    // A value such as ${revision} is known only to the build.
    if (value !== id[field] && !value?.includes("${"))
      throw new OcmError("invalid", `${name} has the ${field} ${value ?? "missing"}, but the package has ${id[field]}`);
  }
}

/** Reads the whole package before anything is sent, so that a bad one leaves no trace. */
async function inspect(content: Content, id: Coordinates): Promise<MavenFile[]> {
  const openTar = (): Chunks => gunzipChunks(content.open(), WHAT);
  const stem = `${id.artifactId}-${id.version}`;
  const files: MavenFile[] = [];
  for await (const entry of readTar(openTar(), WHAT)) {
    if (entry.type === "directory") continue;
    const name = entry.name.slice(entry.name.lastIndexOf("/") + 1);
    if (
      entry.type !== "file" ||
      !name.startsWith(stem) ||
      /[\\:\0]/.test(name) ||
      files.some((file) => file.name === name)
    )
      throw new OcmError(
        "invalid",
        `${WHAT} must hold files named ${stem}…, each once, not ${JSON.stringify(entry.name)}`,
      );
    const sums = checksummer(...ALGORITHMS);
    if (name.endsWith(".pom")) checkPom(await readAll(sums.pass(entry.body), LIMITS.manifestBytes, name), name, id);
    else for await (const _ of sums.pass(entry.body));
    files.push({ name, content: tarMember(openTar, { ...entry, mediaType: OCTET_STREAM }, WHAT), sums: sums.result() });
  }
  if (files.length === 0) throw new OcmError("invalid", `${WHAT} holds no files`);
  // Maven takes a version to exist once its POM does.
  return files.sort((a, b) => Number(a.name.endsWith(".pom")) - Number(b.name.endsWith(".pom")));
}

async function put(folder: MavenFolder, { name, content, sums }: MavenFile): Promise<void> {
  const url = urlBelow(folder.url, name);
  const body = withChecksum(content, "sha256", sums.sha256, url);
  if (url.protocol === "file:") {
    await writeFileAtomic(pathOfUrl(url), body.open());
    for (const algorithm of ALGORITHMS) await writeFileAtomic(`${pathOfUrl(url)}.${algorithm}`, sums[algorithm]);
    return;
  }
  const headers = Object.fromEntries(ALGORITHMS.map((algorithm) => [`x-checksum-${algorithm}`, sums[algorithm]]));
  const response = await askSite(folder.site, url, { method: "PUT", headers, body });
  await (await expectSuccess(response, url, folder.site.login)).discard();
}

/** Lays a `mavenPackage` out in the repository of the configuration. Its hint gives the coordinates. */
export const upload: Uploader = async (artifact, { client, config, artifactType }) => {
  if (artifactType !== "mavenPackage" || artifact.kind !== "blob" || artifact.content.mediaType !== TGZ)
    return undefined;
  const repoUrl = repositoryUrl(config);
  const [groupId, artifactId, version, ...more] = artifact.hint?.split(":") ?? [];
  if (version === undefined || more.length > 0) {
    const message = "a mavenPackage without the referenceName GROUP:ARTIFACT:VERSION is not uploaded";
    client.log({ level: "warn", realm: "ocm/maven", message });
    return undefined;
  }
  const id = parseWith(v.object(coordinateFields), { groupId, artifactId, version }, `the hint ${artifact.hint}`);
  const folder = await openMavenFolder(client, repoUrl, id);
  for (const file of await inspect(artifact.content, id)) await put(folder, file);
  return { type: "maven", repoUrl: withoutLogin(repoUrl), ...id };
};

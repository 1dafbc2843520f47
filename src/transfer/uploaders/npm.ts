import * as v from "valibot";
import { withChecksum } from "../../access/answer.ts";
import { requiredText, respell } from "../../access/fields.ts";
import { TGZ } from "../../access/media-types.ts";
import { findNpmVersion, npmFields, openNpmRegistry, packageUrl } from "../../access/npm.ts";
import { askSite, expectSuccess, type Site } from "../../access/site.ts";
import { parseUrl, showUrl, urlBelow, withoutLogin } from "../../access/url.ts";
import { concat, inBlocks } from "../../base/bytes.ts";
import { type Chunks, type Content, readAll, streamContent } from "../../base/content.ts";
import { OcmError } from "../../base/errors.ts";
import { gunzipChunks } from "../../base/gzip.ts";
import { isObject, type JsonObject, parseJson, stringifyJson } from "../../base/json.ts";
import { LIMITS } from "../../base/limits.ts";
import { fields, parseWith } from "../../base/schema.ts";
import { readTar } from "../../base/tar.ts";
import type { Uploader } from "../../repository/types.ts";
import { checksummer } from "./checksums.ts";

const JSON_HEADERS = { "content-type": "application/json", accept: "application/json" };
/** A multiple of three, so that the blocks' base64 texts can be joined. */
const BASE64_BLOCK = 3 * 128 * 1024;
const configFields = { url: requiredText };
const manifestSchema = v.looseObject({ name: npmFields.package, version: npmFields.version });

interface Package {
  manifest: JsonObject & { name: string; version: string };
  readme?: string;
  sha1: string;
  sha512: string;
  size: number;
}

async function inspect(content: Content): Promise<Package> {
  const what = "the npm package";
  const sums = checksummer("sha1", "sha512");
  const texts = new Map<string, string>();
  for await (const entry of readTar(gunzipChunks(sums.pass(content.open()), what), what)) {
    // The top folder is usually `package`, but npm takes any.
    const name = /^(?:\.\/)?[^/]+\/(package\.json|readme\.md)$/i.exec(entry.name)?.[1];
    if (name && entry.type === "file")
      texts.set(
        name.toLowerCase(),
        new TextDecoder().decode(await readAll(entry.body, LIMITS.manifestBytes, entry.name)),
      );
  }
  const text = texts.get("package.json");
  if (text === undefined) throw new OcmError("invalid", `${what} has no package.json in its top folder`);
  const manifest = parseWith(manifestSchema, parseJson(text, "package.json"), "package.json") as Package["manifest"];
  return { manifest, readme: texts.get("readme.md"), ...sums.result() };
}

/** Trades a password for a token, as `npm login` does. A registry without that endpoint gets the password itself. */
async function logIn(site: Site): Promise<Site> {
  const { token, username: name, password, email } = site.login.found?.properties ?? {};
  if (token || !name) return site;
  const url = new URL(`${urlBelow(site.url, "-", "user").href}/org.couchdb.user:${encodeURIComponent(name)}`);
  const body = stringifyJson({ name, password, email });
  const response = await askSite(site, url, { method: "PUT", headers: JSON_HEADERS, body, followRedirects: false });
  if (response.status === 404 || response.status === 405) return response.discard().then(() => site);
  const text = (await (await expectSuccess(response, url, site.login)).bytes()).toString();
  const answer = parseWith(v.object({ token: requiredText }), parseJson(text, showUrl(url)), showUrl(url));
  return { ...site, authorization: `Bearer ${answer.token}` };
}

/** The document that `npm publish` sends, with the tarball streamed into its place. */
function publication(site: Site, { manifest, readme, sha1, sha512, size }: Package, tarball: Content): Content {
  const { name, version, description } = manifest;
  const file = `${name}-${version}.tgz`;
  const dist = {
    shasum: sha1,
    integrity: `sha512-${Buffer.from(sha512, "hex").toString("base64")}`,
    tarball: showUrl(urlBelow(site.url, ...`${name}/-/${file}`.split("/"))),
  };
  const text = stringifyJson({
    _id: name,
    name,
    description,
    readme,
    "dist-tags": { latest: version },
    // Clients take the dependencies from here, not from the tarball.
    versions: { [version]: { ...manifest, _id: `${name}@${version}`, dist } },
    _attachments: { [file]: { content_type: "application/octet-stream", length: size, data: "" } },
  });
  const split = text.lastIndexOf('"');
  const [head, tail] = [Buffer.from(text.slice(0, split)), Buffer.from(text.slice(split))];
  async function* encoded(): Chunks {
    for await (const block of inBlocks(tarball.open(), BASE64_BLOCK)) yield Buffer.from(block.toString("base64"));
  }
  return streamContent(
    "application/json",
    () => concat(head, encoded(), tail),
    head.length + Math.ceil(size / 3) * 4 + tail.length,
  );
}

/** Whether the registry has this very package. Other bytes under its version are a conflict. */
async function isPublished(site: Site, { manifest: { name, version }, sha1, sha512 }: Package): Promise<boolean> {
  const dist = await findNpmVersion(site, name, version);
  if (!dist) return false;
  if (dist.sha512 ? dist.sha512 === sha512 : dist.sha1 === sha1) return true;
  throw new OcmError("conflict", `${showUrl(site.url)} already has ${name}@${version} with another checksum`, {
    details: { try: "give the package a new version" },
  });
}

async function publish(site: Site, found: Package, content: Content): Promise<void> {
  const url = packageUrl(site, found.manifest.name);
  const body = publication(site, found, withChecksum(content, "sha512", found.sha512, url));
  const response = await askSite(await logIn(site), url, { method: "PUT", headers: JSON_HEADERS, body });
  // Another resource with the same package, or a repeated request, may have got there first.
  const refused = response.status === 409 || response.status === 403;
  await response.discard();
  if (!refused || !(await isPublished(site, found))) await expectSuccess(response, url, site.login);
}

/** Publishes an `npmPackage` to the registry of the configuration. */
export const upload: Uploader = async (artifact, { client, config, artifactType }) => {
  if (artifactType !== "npmPackage" || artifact.kind !== "blob" || artifact.content.mediaType !== TGZ) return undefined;
  const given = isObject(config) ? respell(configFields, config) : { url: config };
  const { url } = parseWith(fields(configFields), given, "the configuration of ocm/npmPackage");
  const found = await inspect(artifact.content);
  const { name, version } = found.manifest;
  const site = await openNpmRegistry(client, parseUrl(url, "the npm registry"), name);
  if (!(await isPublished(site, found))) await publish(site, found, artifact.content);
  return { type: "npm", registry: withoutLogin(url), package: name, version };
};

import * as v from "valibot";
import { OcmError } from "../base/errors.ts";
import { getOwn, isObject, type Json, parseJson } from "../base/json.ts";
import { parseWith } from "../base/schema.ts";
import type { AccessMethod, Artifact, Client } from "../repository/types.ts";
import { withChecksum } from "./answer.ts";
import { type Fields, optionalText, readFields, requiredText } from "./fields.ts";
import { TGZ } from "./media-types.ts";
import { basicLogin, openSite, type Site, siteFile, siteText } from "./site.ts";
import { parseUrl, showUrl, urlAt, urlBelow } from "./url.ts";

export const npmFields = {
  registry: requiredText,
  package: v.pipe(v.string(), v.regex(/^(@[\w~-][\w.~-]*\/)?[\w~-][\w.~-]*$/, "is not the name of an npm package")),
  version: v.pipe(v.string(), v.regex(/^\w[\w.+-]*$/, "is not the version of an npm package")),
};

const distSchema = v.object({ tarball: requiredText, shasum: optionalText, integrity: optionalText });

/** Where a version's tarball is, and its checksums in hex. */
export interface NpmDist {
  tarball: URL;
  sha512?: string;
  sha1?: string;
}

export function openNpmRegistry(client: Client, url: URL, name: string): Promise<Site> {
  return openSite(client, url, {
    consumer: "NpmRegistry",
    below: name,
    authorize: (login) => (login.token ? `Bearer ${login.token}` : basicLogin(login)),
  });
}

/** The document of a whole package. Registries want the slash of a scope escaped there. */
export function packageUrl(site: Site, name: string): URL {
  return urlBelow(site.url, ...(site.url.protocol === "file:" ? name.split("/") : [name]));
}

async function readDocument(site: Site, url: URL): Promise<Json | undefined> {
  const text = await siteText(site, url, { accept: "application/json" });
  return text === undefined ? undefined : parseJson(text, showUrl(url));
}

/** Some registries serve no single version, only the package with all of them. */
export async function findNpmVersion(site: Site, name: string, version: string): Promise<NpmDist | undefined> {
  const url = urlBelow(site.url, ...name.split("/"), version);
  let found = await readDocument(site, url);
  if (found === undefined) {
    const whole = await readDocument(site, packageUrl(site, name));
    found = isObject(whole) && isObject(whole.versions) ? getOwn(whole.versions, version) : undefined;
  }
  if (found === undefined) return undefined;
  const { dist } = parseWith(v.object({ dist: distSchema }), found, `the metadata of ${name}@${version}`);
  const sha512 = /(?:^|\s)sha512-([\w+/=]+)/.exec(dist.integrity ?? "")?.[1];
  return {
    tarball: urlAt(url, dist.tarball),
    sha512: sha512 && Buffer.from(sha512, "base64").toString("hex"),
    sha1: dist.shasum?.toLowerCase(),
  };
}

/** The tarball of an npm package, checked against the registry's checksums. */
export async function openNpm(client: Client, spec: Fields<typeof npmFields>): Promise<Artifact> {
  const site = await openNpmRegistry(
    client,
    parseUrl(spec.registry, "registry", ["http", "https", "file"]),
    spec.package,
  );
  const dist = await findNpmVersion(site, spec.package, spec.version);
  if (!dist) throw new OcmError("not-found", `${showUrl(site.url)} has no package ${spec.package}@${spec.version}`);
  let content = await siteFile(site, dist.tarball, TGZ);
  if (dist.sha512) content = withChecksum(content, "sha512", dist.sha512, dist.tarball);
  if (dist.sha1) content = withChecksum(content, "sha1", dist.sha1, dist.tarball);
  return { kind: "blob", content, hint: `${spec.package}:${spec.version}` };
}

export const method: AccessMethod = (access, { client }) => openNpm(client, readFields(npmFields, access));

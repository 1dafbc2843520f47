import * as v from "valibot";
import { OcmError } from "../base/errors.ts";
import { LIMITS } from "../base/limits.ts";
import type { HttpResponse } from "../http/types.ts";
import type { AccessMethod } from "../repository/types.ts";
import { answerContent } from "./answer.ts";
import { optionalText, readFields, requiredText } from "./fields.ts";
import { TGZ } from "./media-types.ts";
import { askSite, expectSuccess, openSite, type Site } from "./site.ts";
import { parseUrl, showUrl, urlAt, urlBelow } from "./url.ts";

const fields = {
  repoUrl: requiredText,
  commit: v.pipe(v.string(), v.regex(/^[0-9a-f]{40}$/i, "must be a whole commit hash of 40 hexadecimal digits")),
  apiHostname: optionalText,
};

function apiOf(repository: URL, apiHostname: string | undefined): URL {
  const host = apiHostname || repository.host;
  if (host === "github.com" || host === "api.github.com") return new URL("https://api.github.com");
  const api = parseUrl(host.includes("://") ? host : `${repository.protocol}//${host}`, "apiHostname");
  return new URL("/api/v3", api.origin);
}

/** The API points at the bytes, whose address needs no token. Only a renamed repository is asked again with it. */
async function fetchTarball(site: Site, url: URL, hops = 0): Promise<HttpResponse> {
  const response = await askSite(site, url, { followRedirects: false });
  const { location } = response.headers;
  if (Math.floor(response.status / 100) !== 3 || !location) return expectSuccess(response, url, site.login);
  await response.discard();
  if (hops >= LIMITS.redirects) throw new OcmError("limit", `${showUrl(url)} redirects more than ${hops} times`);
  const next = parseUrl(urlAt(url, location).href, "a redirect");
  if (response.status === 301) return fetchTarball(site, next, hops + 1);
  return expectSuccess(await site.client.http.request({ url: next.href }), next);
}

/** The tarball that GitHub or GitHub Enterprise makes of a commit. */
export const method: AccessMethod = async (access, { client }) => {
  const { repoUrl, commit, apiHostname } = readFields(fields, access);
  const repository = parseUrl(repoUrl.includes("://") ? repoUrl : `https://${repoUrl}`, "repoUrl");
  const [, owner, name] = /^\/([\w.-]+)\/([\w.-]+?)(?:\.git)?\/?$/.exec(repository.pathname) ?? [];
  if (!owner || !name)
    throw new OcmError("invalid", `repoUrl must have the form HOST/OWNER/REPO, not ${showUrl(repository)}`);
  const api = apiOf(repository, apiHostname);
  // A descriptor must not be able to have the token for one host sent to another.
  const isOwnApi = api.origin === repository.origin || api.origin === `https://api.${repository.host}`;
  const holder = new URL(`/${owner}/${name}`, isOwnApi ? repository : api);
  const site = await openSite(client, holder, {
    consumer: "Github",
    authorize: ({ token }) => token && `Bearer ${token}`,
  });
  const url = urlBelow(api, "repos", owner, name, "tarball", commit);
  return { kind: "blob", content: await answerContent(() => fetchTarball({ ...site, url: api }, url), url, TGZ) };
};

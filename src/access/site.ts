import { type Content, OCTET_STREAM, readAll } from "../base/content.ts";
import { type ErrorCode, hasCode, OcmError } from "../base/errors.ts";
import { fileContent, statIfPresent } from "../base/files.ts";
import { LIMITS } from "../base/limits.ts";
import { type ConsumerIdentity, consumerFor, type Credentials, type FoundCredentials } from "../config/settings.ts";
import type { HttpRequest, HttpResponse, TlsOptions } from "../http/types.ts";
import { basicAuthorization, loginOf } from "../http/url.ts";
import type { Client } from "../repository/types.ts";
import { answerContent } from "./answer.ts";
import { allowLocal } from "./local.ts";
import { parseUrl, pathOfUrl, showUrl } from "./url.ts";

/** The credentials for one consumer, or the lack of them. */
export interface Login {
  consumer: ConsumerIdentity;
  found?: FoundCredentials;
}

/** A server of files, such as a Maven repository. Its credentials go to its own origin and nowhere else. */
export interface Site {
  client: Client;
  url: URL;
  login: Login;
  authorization?: string;
  tls?: TlsOptions;
}

export function basicLogin({ username, password }: Credentials): string | undefined {
  return username || password ? basicAuthorization(username ?? "", password ?? "") : undefined;
}

export async function findLogin(client: Client, consumer: ConsumerIdentity): Promise<Login> {
  return { consumer, found: await client.settings.credentials(consumer) };
}

/** Looks up the credentials of type `consumer` for a URL, or for `below` it. They make a Basic login by default. */
export async function openSite(
  client: Client,
  url: URL,
  options: { consumer: string; below?: string; authorize?: (credentials: Credentials) => string | undefined },
): Promise<Site> {
  if (url.protocol === "file:") {
    allowLocal(client, url.href);
    return { client, url, login: { consumer: { type: options.consumer } } };
  }
  const path = `${url.pathname.replace(/\/+$/, "")}/${options.below ?? ""}`;
  const login = await findLogin(client, consumerFor(options.consumer, url.href, path));
  const credentials = login.found?.properties ?? {};
  const { certificateAuthority: ca, certificate: cert, privateKey: key } = credentials;
  const authorization = (options.authorize ?? basicLogin)(credentials) ?? loginOf(url);
  return { client, url, login, authorization, tls: ca || cert ? { ca, cert, key } : undefined };
}

/** What an error about a refusal shows: the credentials that were used, or how to configure some. */
export function loginDetails({ consumer, found }: Login): Record<string, string> {
  if (found) return { used: `the credentials from ${found.origin}` };
  const identity = Object.entries(consumer).map(([key, value]) => `${key}=${value}`);
  return { used: "no credentials", try: `configure credentials for ${identity.join(" ")}` };
}

/** Passes a successful answer on. Any other is an error, never content. */
export async function expectSuccess(response: HttpResponse, url: string | URL, login?: Login): Promise<HttpResponse> {
  const { status } = response;
  if (status >= 200 && status < 300) return response;
  await response.discard();
  const denied = status === 401 || status === 403;
  const code: ErrorCode = denied ? "denied" : status === 404 || status === 410 ? "not-found" : "network";
  const { STATUS_CODES } = await import("node:http");
  throw new OcmError(code, `${showUrl(url)} answered ${status} ${STATUS_CODES[status] ?? ""}`.trim(), {
    details: denied && login ? loginDetails(login) : {},
  });
}

/** Sends a request with the site's credentials if it goes to the site, and gives the answer of any status. */
export function askSite(site: Site, url: URL, request: Omit<HttpRequest, "url"> = {}): Promise<HttpResponse> {
  const own = url.origin === site.url.origin;
  const bare = Object.assign(new URL(url), { username: "", password: "" });
  return site.client.http.request({
    ...request,
    url: bare.href,
    headers: { ...request.headers, ...(own && site.authorization && { authorization: site.authorization }) },
    tls: own ? site.tls : site.tls && { ca: site.tls.ca },
  });
}

async function get(site: Site, url: URL, request: Omit<HttpRequest, "url">): Promise<HttpResponse> {
  parseUrl(url.href, `a link of ${showUrl(site.url)}`);
  return expectSuccess(await askSite(site, url, request), url, site.login);
}

/** Only a site that is itself a folder may name local files. */
function isLocal(site: Site, url: URL): boolean {
  return url.protocol === "file:" && site.url.protocol === "file:";
}

/** A file of a site, or one that the site links to. */
export async function siteFile(site: Site, url: URL, mediaType = OCTET_STREAM): Promise<Content> {
  if (!isLocal(site, url)) return answerContent((expectedSize) => get(site, url, { expectedSize }), url, mediaType);
  const path = pathOfUrl(url);
  if (!(await statIfPresent(path))?.isFile()) throw new OcmError("not-found", `there is no file ${path}`);
  return fileContent(path, mediaType);
}

/** An index or other document of a site, or nothing if it is absent. */
export async function siteText(site: Site, url: URL, headers?: HttpRequest["headers"]): Promise<string | undefined> {
  try {
    const chunks = isLocal(site, url) ? (await siteFile(site, url)).open() : (await get(site, url, { headers })).body;
    return new TextDecoder().decode(await readAll(chunks, LIMITS.documentBytes, showUrl(url)));
  } catch (error) {
    if (hasCode(error, "not-found")) return undefined;
    throw error;
  }
}

import { cached } from "../../base/concurrency.ts";
import { type ErrorDetails, OcmError } from "../../base/errors.ts";
import { consumerFor, type FoundCredentials, type Settings } from "../../config/settings.ts";
import type { Authorizer, HttpClient, HttpRequest, HttpResponse, TlsOptions } from "../../http/types.ts";
import { parseHttpUrl } from "../../http/url.ts";
import { isDockerHub } from "../reference.ts";
import { type Challenge, parseChallenge } from "./challenge.ts";
import { readRefusal, refusalError } from "./errors.ts";
import { orderToken, passwordHeader, readToken, type Token } from "./token.ts";

/** One registry, and what its repositories learn for each other. */
export interface Site {
  /** As the user wrote it, for messages and credentials. */
  host: string;
  /** Where requests go. */
  endpoint: string;
  http: HttpClient;
  settings: Settings;
  /** Remembered, so that only the first requests are turned away. */
  challenge?: Challenge;
}

/** What a request needs leave for. */
export interface Purpose {
  /** For messages; it continues "let us …". */
  action: string;
  scopes: readonly string[];
  /** Scopes that would do as well. */
  wider?: readonly string[];
}

/** The credentials and tokens of one repository. No other uses them, since credentials may differ by path. */
export interface Login {
  tls(): Promise<TlsOptions | undefined>;
  authorizer(purpose: Purpose): Authorizer;
  /** What was used and what to try, after a 401 or 403. */
  advice(): Promise<ErrorDetails>;
}

/** Requests that need the same token wait for one order. */
interface TokenEntry {
  pending: Promise<Token>;
  token?: Token;
}

async function findCredentials(
  { host, endpoint, settings }: Site,
  path: string,
): Promise<FoundCredentials | undefined> {
  // Docker keeps the login for its Hub under a former name.
  const hubUrls = ["https://docker.io", "https://index.docker.io", endpoint];
  for (const url of isDockerHub(host) ? hubUrls : [endpoint]) {
    const found = await settings.credentials(consumerFor("OCIRegistry", url, path));
    if (found) return found;
  }
  return undefined;
}

function adviceFor(host: string, path: string, found: FoundCredentials | undefined): ErrorDetails {
  const user = found?.properties.username;
  const used = found
    ? `the credentials ${user ? `of ${user} ` : ""}from ${found.origin}`
    : "no credentials; nothing in the configuration or in Docker's config.json matches this host";
  if (isDockerHub(host) && path.split("/").length > 2)
    return { used, try: "another registry: Docker Hub allows only names of the form USER/NAME" };
  const check = `check that they are still valid and grant access to ${path || "the catalog"}`;
  return { used, try: found ? check : `docker login ${host}` };
}

function tokenService({ host, endpoint }: Site, realm: string, found: FoundCredentials | undefined): URL {
  const url = parseHttpUrl(realm, endpoint);
  if (!found || url.protocol === "https:" || endpoint.startsWith("http:")) return url;
  throw new OcmError("denied", `${host} wants the credentials sent to ${url.origin}, without TLS`, {
    details: { try: "have the registry name its token service with https" },
  });
}

export function createLogin(site: Site, path: string): Login {
  let lookup: Promise<FoundCredentials | undefined> | undefined;
  const credentials = (): Promise<FoundCredentials | undefined> => (lookup ??= findCredentials(site, path));
  const tokens = new Map<string, TokenEntry>();

  async function tls(): Promise<TlsOptions | undefined> {
    const { certificateAuthority, certificate, privateKey } = (await credentials())?.properties ?? {};
    return { ca: certificateAuthority, cert: certificate, key: privateKey };
  }
  const send = async (request: HttpRequest): Promise<HttpResponse> =>
    site.http.request({ ...request, tls: await tls() });
  const advice = async (): Promise<ErrorDetails> => adviceFor(site.host, path, await credentials());

  async function fetchToken(realm: string, service: string | undefined, purpose: Purpose): Promise<Token> {
    const found = await credentials();
    const order = { realm: tokenService(site, realm, found), service, scopes: purpose.scopes };
    const response = await orderToken({ ...order, credentials: found?.properties }, send);
    if (response.status === 200) return readToken(response);
    const details = response.status < 408 ? await advice() : {};
    const error = refusalError(site.host, purpose.action, await readRefusal(response), details);
    // A 404 from here says nothing about the repository.
    throw response.status < 408 ? new OcmError("denied", error.message, { details: error.details }) : error;
  }

  async function header(purpose: Purpose): Promise<string | undefined> {
    const { challenge } = site;
    if (challenge?.scheme !== "bearer") return challenge && passwordHeader((await credentials())?.properties);
    const given = (await credentials())?.properties.registryToken;
    if (given) return `Bearer ${given}`;
    for (const [key, { token }] of tokens) if (token && token.renewAt <= Date.now()) tokens.delete(key);
    const key = purpose.scopes.join(" ");
    const wider = tokens.get(purpose.wider?.join(" ") ?? key)?.token;
    if (wider) return wider.header;
    const entry = cached(tokens, key, (): TokenEntry => ({
      pending: fetchToken(challenge.realm, challenge.service, purpose),
    }));
    entry.token = await entry.pending.catch((error: unknown) => {
      tokens.delete(key);
      throw error;
    });
    return entry.token.header;
  }

  /** Artifactory turns a stranger away without a challenge, except at the top of the API. */
  async function askForChallenge(): Promise<Challenge | undefined> {
    const response = await send({ url: `${site.endpoint}/v2/` });
    await response.discard();
    return parseChallenge(response.headers["www-authenticate"]);
  }

  function authorizer(first: Purpose): Authorizer {
    let purpose = first;
    return {
      header: () => header(purpose),
      async refused({ status, headers }, sent, round) {
        const given = parseChallenge(headers["www-authenticate"]);
        site.challenge = given ?? site.challenge ?? (await askForChallenge());
        if (site.challenge?.scheme !== "bearer") return ![sent, undefined].includes(await header(purpose));
        if (sent === undefined) return true;
        // Some registries hide a repository that does not exist yet from all who have not asked to push to it.
        const wider = (round > 0 || status === 403) && (await credentials()) ? purpose.wider : undefined;
        if (status === 403 && !wider && round > 0) return false;
        for (const [key, { token }] of tokens) if (token?.header === sent) tokens.delete(key);
        const asked = given?.scheme === "bearer" && round > 0 ? given.scopes : [];
        const scopes = [...new Set([...(wider ?? purpose.scopes), ...asked])];
        purpose = { action: purpose.action, scopes, wider: wider ? undefined : purpose.wider };
        return true;
      },
    };
  }

  return { tls: () => (site.endpoint.startsWith("https:") ? tls() : Promise.resolve(undefined)), authorizer, advice };
}

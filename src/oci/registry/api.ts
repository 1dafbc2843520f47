import { OcmError } from "../../base/errors.ts";
import { isObject, type JsonObject, parseJson } from "../../base/json.ts";
import { LIMITS } from "../../base/limits.ts";
import type { HttpRequest, HttpResponse } from "../../http/types.ts";
import { parseHttpUrl } from "../../http/url.ts";
import { readRefusal, type Refusal, refusalError } from "./errors.ts";
import { createLogin, type Purpose, type Site } from "./login.ts";

/** The requests of one repository, or with an empty name those of the registry itself. */
export interface Api {
  readonly site: Site;
  readonly name: string;
  readonly read: Purpose;
  readonly write: Purpose;
  /** `url` is relative to the repository, or whole. */
  send(purpose: Purpose, request: HttpRequest): Promise<HttpResponse>;
  /** The error for an answer that was not the wanted one. `next` is the step to advise, where the caller knows it. */
  failure(purpose: Purpose, answer: HttpResponse | Refusal, next?: string): Promise<OcmError>;
}

export function createApi(site: Site, name: string): Api {
  const login = createLogin(site, name);
  const base = `${site.endpoint}/v2/${name && `${name}/`}`;
  const pushScopes = [`repository:${name}:pull,push`];
  return {
    site,
    name,
    read: { action: `read ${name}`, scopes: [`repository:${name}:pull`], wider: pushScopes },
    write: { action: `push ${name}`, scopes: pushScopes },
    async send(purpose, request) {
      const url = parseHttpUrl(request.url, base);
      // An upload's location or a next page may lie anywhere.
      const authorizer = url.origin === site.endpoint ? login.authorizer(purpose) : undefined;
      const tls = await login.tls();
      return site.http.request({ ...request, url: url.href, authorizer, tls: authorizer ? tls : { ca: tls?.ca } });
    },
    async failure({ action }, answer, next) {
      const refusal = "reason" in answer ? answer : await readRefusal(answer);
      const denied = refusal.status === 401 || refusal.status === 403;
      return refusalError(site.host, action, refusal, denied ? await login.advice() : { try: next });
    },
  };
}

export function succeeded({ status }: HttpResponse): boolean {
  return status >= 200 && status < 300;
}

/** Cursors may be opaque, so the link is followed as given. */
function nextPage({ headers, url }: HttpResponse): string | undefined {
  const link = /<([^<>]*)>[^,<]*\brel="?next\b/i.exec(headers.link ?? "")?.[1];
  return link === undefined ? undefined : parseHttpUrl(link, url).href;
}

/** The items of all pages of a list, whose first page has been asked for already. */
export async function readPages<T>(
  api: Api,
  purpose: Purpose,
  first: HttpResponse,
  itemsOf: (page: JsonObject, what: string) => T[],
): Promise<T[]> {
  const what = `the list that ${api.site.host} gave when asked to ${purpose.action}`;
  const pages: T[][] = [];
  const seen = new Set([first.url]);
  let room: number = LIMITS.documentBytes;
  for (let response = first; ;) {
    if (response.status !== 200) throw await api.failure(purpose, response);
    // ECR serves its JSON as text/plain, so the type is not looked at.
    const bytes = await response.bytes();
    const page = parseJson(String(bytes), what);
    if (!isObject(page)) throw new OcmError("invalid", `${what} is not a JSON object`);
    pages.push(itemsOf(page, what));
    const url = nextPage(response);
    if (url === undefined) return pages.flat();
    room -= bytes.length;
    if (seen.has(url) || pages.length >= LIMITS.pages || room < 0)
      throw new OcmError("limit", `${what} does not end after ${pages.length} pages`);
    seen.add(url);
    response = await api.send(purpose, { url });
  }
}

/** The names in one field of all pages, each once. */
export async function readNames(api: Api, purpose: Purpose, first: HttpResponse, field: string): Promise<string[]> {
  const names = await readPages(api, purpose, first, (page, what) => {
    const list = page[field] ?? [];
    if (Array.isArray(list) && list.every((name) => typeof name === "string")) return list;
    throw new OcmError("invalid", `${what} has no valid field "${field}"`);
  });
  return [...new Set(names)];
}

import type { Chunks, Content } from "../base/content.ts";

/** PEM texts for one server. `ca` adds to the usual roots. */
export interface TlsOptions {
  ca?: string;
  cert?: string;
  key?: string;
  insecure?: boolean;
}

/** One request. Its body can be sent again, so every request can be retried. */
export interface HttpRequest {
  url: string;
  method?: string;
  /** Names in lower case. They are not sent on to another origin after a redirect. */
  headers?: Readonly<Record<string, string | readonly string[] | undefined>>;
  body?: Content | Uint8Array | string;
  tls?: TlsOptions;
  /** Connect to this local socket, not to the URL's host. */
  socketPath?: string;
  /** True by default. */
  followRedirects?: boolean;
  /** True by default. Without it, the first answer or failure stands. */
  retry?: boolean;
}

/** An answer of any status. Its body must be read or discarded. */
export interface HttpResponse {
  status: number;
  /** Names in lower case. */
  headers: Readonly<Record<string, string | undefined>>;
  /** The address that answered, after redirects. */
  url: string;
  /** The body of a GET resumes by Range when the connection breaks. */
  body: Chunks;
  /** The whole body, up to `limit` (by default, the limit for documents). */
  bytes(limit?: number): Promise<Buffer>;
  discard(): Promise<void>;
}

/** The one HTTP client: TLS roots, proxies, limits per host, retries, resume and redirects. */
export interface HttpClient {
  request(request: HttpRequest): Promise<HttpResponse>;
}

import type { Chunks, Content } from "../base/content.ts";

/** PEM texts for one server. `ca` adds to the usual roots. */
export interface TlsOptions {
  ca?: string;
  cert?: string;
  key?: string;
  insecure?: boolean;
}

/** How to treat one host. Times are in milliseconds, and zero means no limit. */
export interface HostSettings {
  /** The longest silence of the other side. */
  timeout: number;
  /** The longest wait for an answer once the request is sent. By default it follows from `timeout`. */
  responseHeaderTimeout?: number;
  tcpDialTimeout: number;
  tlsHandshakeTimeout: number;
  tcpKeepAlive: number;
  idleConnTimeout: number;
  retries: number;
  /** The first pause before a retry. Each further one is twice as long. */
  retryDelay: number;
  /** Small requests at a time. */
  parallelRequests: number;
  /** Large downloads at a time, and as many large uploads. */
  parallelTransfers: number;
  /** Zero sends each blob in one request. */
  uploadChunkSize: number;
}

/** Logs a request in. It is asked anew for each attempt, so a token can change in mid-transfer. */
export interface Authorizer {
  /** The value of the Authorization header. */
  header(): Promise<string | undefined>;
  /** Sees a 401 or 403, and says whether to send the request again. `round` counts from 0. */
  refused(answer: Pick<HttpResponse, "status" | "headers">, sent: string | undefined, round: number): Promise<boolean>;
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
  /** Applies to the origin of `url` only. */
  authorizer?: Authorizer;
  /** The size of the answer, if known. Large downloads have a limit of their own. */
  expectedSize?: number;
  /** Stands in for the host's limits on silence, in milliseconds. Zero waits for ever, as a watch must. */
  timeout?: number;
  /** Stops this request, as the client's signal stops all. */
  signal?: AbortSignal;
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
  settingsFor(url: string): Promise<HostSettings>;
  /**
   * Runs an upload of several requests within the host's limit, and starts it again after a passing failure or a
   * busy answer. Its requests should not retry by themselves.
   */
  upload(url: string, size: number | undefined, attempt: () => Promise<HttpResponse>): Promise<HttpResponse>;
}

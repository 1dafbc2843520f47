import { setMaxListeners } from "node:events";
import { lazy, type Limiter } from "../base/concurrency.ts";
import { type Chunks, readAll } from "../base/content.ts";
import { messageOf } from "../base/errors.ts";
import { getOwn } from "../base/json.ts";
import { LIMITS } from "../base/limits.ts";
import { type Log, silent } from "../base/log.ts";
import { packageVersion } from "../base/package.ts";
import { type Answer, exchange, type Hop } from "./exchange.ts";
import { HOST_DEFAULTS, HTTP_LIMITS } from "./limits.ts";
import { createHttpPool, type HttpPool } from "./pool.ts";
import { type Environment, proxyFor } from "./proxy.ts";
import { following } from "./redirect.ts";
import { resumingBody } from "./resume.ts";
import { respectPause, retrying, type Target } from "./retry.ts";
import type { HostSettings, HttpClient, HttpRequest, HttpResponse } from "./types.ts";
import { displayUrl, loginOf, parseHttpUrl, portOf } from "./url.ts";
import { createWatchdog } from "./watchdog.ts";

/** How to make a client. `httpOptionsOf` takes the first four from the configuration. */
export interface HttpOptions {
  /** For all hosts. */
  defaults?: Partial<HostSettings>;
  /** By `HOST:PORT` or `HOST`. */
  hosts?: Readonly<Record<string, Partial<HostSettings>>>;
  /** For the proxy and certificate variables. */
  env?: Environment;
  /** Further trusted roots as PEM text, asked for at the first TLS connection. */
  roots?: () => Promise<string>;
  /** Connections and limits to share with other clients. */
  pool?: HttpPool;
  signal?: AbortSignal;
  log?: Log;
}

type Context = HttpOptions & Required<Pick<HttpOptions, "env" | "roots" | "pool" | "log">>;

function targetOf({ defaults, hosts, pool, log }: Context, url: URL, signal: AbortSignal | undefined): Target {
  const address = `${url.hostname}:${portOf(url)}`;
  const settings = { ...HOST_DEFAULTS, ...defaults, ...getOwn(hosts, url.hostname), ...getOwn(hosts, address) };
  return { name: url.host, settings, state: pool.host(address, settings), log, signal };
}

async function sendHop(context: Context, hop: Hop): Promise<Answer> {
  const { env, pool, log } = context;
  const target = targetOf(context, hop.url, hop.signal);
  const { settings, state } = target;
  const proxy = hop.socketPath ? undefined : proxyFor(hop.url, env);
  const tunnel = hop.url.protocol === "https:" ? proxy : undefined;
  const secure = hop.url.protocol === "https:" || proxy?.protocol === "https:";
  const tls = secure ? { ...hop.tls, ca: `${await context.roots()}\n${hop.tls?.ca ?? ""}`.trim() } : {};
  const agent = await pool.agent({ secure, tunnel, tls, env, settings });
  const send = async (): Promise<Answer> => {
    await respectPause(target);
    hop.signal?.throwIfAborted();
    const started = Date.now();
    const report = (outcome: { status: number } | { error: string }): void => {
      const fields = { method: hop.method, url: displayUrl(hop.url), ...outcome, ms: Date.now() - started };
      log({ level: "debug", realm: "ocm/http", message: "request", fields });
    };
    const answer = await exchange(hop, { agent, secure, proxy, settings }).catch((error: unknown) => {
      report({ error: messageOf(error) });
      throw error;
    });
    state.answered = true;
    report({ status: answer.status });
    return answer;
  };
  // A streamed body may wait for requests to this very host, so it must not take the place of one.
  return typeof hop.body === "object" && "open" in hop.body ? send() : state.requests(send);
}

/** One attempt: the request with its logins and redirects. */
async function attempt(context: Context, request: HttpRequest, first: Hop): Promise<Answer> {
  const { authorizer, followRedirects = true } = request;
  const send = (hop: Hop): Promise<Answer> => sendHop(context, hop);
  for (let round = 0; ; round++) {
    const authorization = await authorizer?.header();
    const hop = authorization ? { ...first, headers: { ...first.headers, authorization } } : first;
    const answer = await (followRedirects ? following(hop, send) : send(hop));
    const refused = (answer.status === 401 || answer.status === 403) && new URL(answer.url).origin === first.url.origin;
    if (!authorizer || !refused || round >= HTTP_LIMITS.loginRounds) return answer;
    const again = await authorizer.refused(answer, authorization, round).catch(async (error: unknown) => {
      await answer.discard();
      throw error;
    });
    if (!again) return answer;
    await answer.discard();
  }
}

/** Takes one of the limiter's places, and gives the function that frees it. */
function occupy(limiter: Limiter): Promise<() => void> {
  return new Promise((granted) => void limiter(() => new Promise<void>((free) => granted(free))));
}

/** Frees a download's place at its end, or when its reader pauses: the reader may be waiting for another download. */
function freeing(answer: Answer, free: () => void): Answer {
  const watchdog = createWatchdog(free);
  const finish = (): void => {
    watchdog.stop();
    free();
  };
  async function* body(): Chunks {
    try {
      watchdog.rest();
      for await (const chunk of answer.body) {
        watchdog.arm(HTTP_LIMITS.readerPause);
        yield chunk;
        watchdog.rest();
      }
    } finally {
      finish();
    }
  }
  watchdog.arm(HTTP_LIMITS.readerPause);
  return { ...answer, body: body(), discard: () => answer.discard().finally(finish) };
}

async function answerTo(context: Context, request: HttpRequest, hop: Hop, target: Target): Promise<Answer> {
  if (request.retry === false) return attempt(context, request, hop);
  const ask = (wanted: Hop): Promise<Answer> => retrying(target, () => attempt(context, request, wanted));
  const answer = await ask(hop);
  if (hop.method !== "GET" || (answer.status !== 200 && answer.status !== 206)) return answer;
  const body = resumingBody(answer, target, (range) => ask({ ...hop, headers: { ...hop.headers, range } }));
  return { ...answer, body };
}

async function perform(context: Context, request: HttpRequest): Promise<HttpResponse> {
  const url = parseHttpUrl(request.url);
  const signals = [context.signal, request.signal].filter((signal) => signal !== undefined);
  const signal = signals.length > 1 ? AbortSignal.any(signals) : signals[0];
  const given = Object.entries(request.headers ?? {}).filter(([, value]) => value !== undefined);
  const headers = {
    "user-agent": `ocm-ts/${packageVersion()}`,
    authorization: loginOf(url),
    ...Object.fromEntries(given),
  };
  url.username = url.password = "";
  const hop = { ...request, url, method: request.method?.toUpperCase() ?? "GET", headers, signal };
  const target = targetOf(context, url, signal);
  const free = (request.expectedSize ?? 0) > HTTP_LIMITS.smallBytes ? await occupy(target.state.downloads) : undefined;
  const received = await answerTo(context, request, hop, target).catch((error: unknown) => {
    free?.();
    throw error;
  });
  const answer = free ? freeing(received, free) : received;
  const what = (): string => `the answer from ${displayUrl(url)}`;
  return { ...answer, bytes: (limit = LIMITS.documentBytes) => readAll(answer.body, limit, what()) };
}

/** The one HTTP client: TLS roots, proxies, limits per host, retries, resume and redirects. */
export function createHttpClient(options: HttpOptions = {}): HttpClient {
  const { env = {}, pool = createHttpPool(), log = silent, roots = () => Promise.resolve(""), signal } = options;
  const context = { ...options, env, pool, log, roots: lazy(roots) };
  // Every request in flight listens.
  if (signal) setMaxListeners(0, signal);
  return {
    request: (request) => perform(context, request),
    settingsFor: async (url) => targetOf(context, parseHttpUrl(url), signal).settings,
    upload(url, size, work) {
      const target = targetOf(context, parseHttpUrl(url), signal);
      const small = (size ?? Infinity) <= HTTP_LIMITS.smallBytes;
      return target.state[small ? "smallUploads" : "largeUploads"](() => retrying(target, work));
    },
  };
}

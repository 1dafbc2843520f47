import type { Agent, ClientRequest, IncomingMessage, OutgoingHttpHeaders, RequestOptions } from "node:http";
import type { Socket } from "node:net";
import { passOn, release } from "../base/buffers.ts";
import { lazy } from "../base/concurrency.ts";
import type { Chunks } from "../base/content.ts";
import { OcmError } from "../base/errors.ts";
import { connectionFailure, final, silenceFailure } from "./failure.ts";
import { HTTP_LIMITS } from "./limits.ts";
import type { HostSettings, HttpRequest, HttpResponse } from "./types.ts";
import { displayUrl, loginOf, portOf, socketHost } from "./url.ts";
import { createWatchdog, type Watchdog } from "./watchdog.ts";

/** One request on one connection. */
export interface Hop extends Pick<HttpRequest, "body" | "tls" | "socketPath" | "timeout" | "signal"> {
  url: URL;
  method: string;
  headers: NonNullable<HttpRequest["headers"]>;
}

/** What came back from one connection. */
export type Answer = Omit<HttpResponse, "bytes">;

/** How a hop gets to its host. */
export interface Connection {
  agent: Agent;
  secure: boolean;
  proxy?: URL;
  settings: HostSettings;
}

// Written in pieces, so that a slow link shows progress before it is taken for a silent one.
const PIECE_BYTES = 512 * 1024;

const plainModule = lazy(() => import("node:http"));
const secureModule = lazy(() => import("node:https"));

function headersOf({ url, method, headers, body }: Hop): OutgoingHttpHeaders {
  const size = typeof body === "string" || body instanceof Uint8Array ? Buffer.byteLength(body) : body?.size;
  const all = Object.entries({ host: url.host, ...headers }).filter(([, value]) => value !== undefined);
  for (const [name, value] of all)
    if (!/^[\w!#$%&'*+.^`|~-]+$/.test(name) || /[^\t\x20-\x7e\x80-\xff]/.test(String(value)))
      throw new OcmError("invalid", `the header ${JSON.stringify(name)} for ${url.host} holds a forbidden character`);
  const bodiless = body === undefined && !/^(POST|PUT|PATCH)$/.test(method);
  const framing =
    body !== undefined && size === undefined ? { "transfer-encoding": "chunked" } : { "content-length": size ?? 0 };
  return { ...Object.fromEntries(all), ...(!bodiless && framing) };
}

function optionsOf(hop: Hop, { agent, proxy }: Connection): RequestOptions {
  const { url, method, socketPath, signal } = hop;
  if (!/^[A-Za-z]+$/.test(method)) throw new OcmError("invalid", `${JSON.stringify(method)} is not an HTTP method`);
  const common = { method, agent, signal, socketPath, headers: headersOf(hop) };
  const path = url.pathname + url.search;
  if (!proxy || url.protocol === "https:") return { ...common, host: socketHost(url), port: portOf(url), path };
  const login = loginOf(proxy);
  const headers = { ...common.headers, ...(login && { "proxy-authorization": login }) };
  return { ...common, headers, host: socketHost(proxy), port: portOf(proxy), path: url.origin + path };
}

function watchConnecting(request: ClientRequest, host: string, { settings, secure }: Connection): void {
  request.once("socket", (socket: Socket) => {
    if (request.reusedSocket) return;
    const watchdog = createWatchdog((waited) => request.destroy(silenceFailure(host, waited, "unreachable")));
    const shakeHands = (): void => watchdog.arm(secure ? settings.tlsHandshakeTimeout : 0);
    if (socket.connecting) watchdog.arm(settings.tcpDialTimeout);
    else shakeHands();
    const stop = (): void => watchdog.stop();
    socket.once("connect", shakeHands).once("secureConnect", stop).once("close", stop);
  });
}

function drained(request: ClientRequest): Promise<void> {
  return new Promise((resolve) => {
    const done = (): void => {
      request.off("drain", done).off("close", done);
      resolve();
    };
    request.on("drain", done).on("close", done);
  });
}

/** Holds the last bytes back until the source has ended well, so that its failure never completes the request. */
async function* heldBack(chunks: Chunks, size: number | undefined, url: URL): Chunks {
  let count = 0;
  let last: Uint8Array | undefined;
  for await (const chunk of chunks) {
    count += chunk.length;
    if (count > (size ?? Infinity)) break;
    if (count !== size) yield chunk;
    else if (chunk.length > 0) last = chunk;
  }
  if (count !== (size ?? count))
    throw new OcmError("integrity", `the content for ${displayUrl(url)} does not have the announced ${size} bytes`);
  if (last) yield last;
}

async function sendBody(request: ClientRequest, { body, url }: Hop, watchdog: Watchdog, limit: number): Promise<void> {
  if (body === undefined) return;
  const whole = typeof body === "string" ? Buffer.from(body) : body;
  for await (const chunk of whole instanceof Uint8Array ? [whole] : heldBack(whole.open(), whole.size, url)) {
    const { length } = chunk;
    for (let start = 0; start < length; start += PIECE_BYTES) {
      if (request.destroyed) return;
      const sent = (error?: Error | null): void => {
        if (!error && start + PIECE_BYTES >= length) release(chunk);
      };
      if (request.write(chunk.subarray(start, start + PIECE_BYTES), sent)) continue;
      watchdog.arm(limit);
      await drained(request);
      watchdog.rest();
    }
  }
}

async function* receive(message: IncomingMessage, host: string, limit: number, explain: Explain): Chunks {
  const watchdog = createWatchdog((waited) => message.destroy(silenceFailure(host, waited)));
  try {
    watchdog.arm(limit);
    for await (const chunk of message) {
      watchdog.rest();
      yield passOn(chunk as Buffer);
      watchdog.arm(limit);
    }
  } catch (error) {
    throw explain(error as Error);
  } finally {
    watchdog.stop();
  }
}

type Explain = (error: Error) => Error;

function answerOf(message: IncomingMessage, url: URL, limit: number, explain: Explain): Answer {
  // A failure before the first read is reported by that read.
  message.on("error", () => {});
  const headers = Object.entries(message.headers).map(([name, value]) => [name, [value].flat().join(", ")] as const);
  return {
    status: message.statusCode ?? 0,
    headers: Object.fromEntries(headers),
    url: url.href,
    body: receive(message, url.host, limit, explain),
    async discard() {
      // A body that has arrived whole is passed over, which keeps the connection for the next request.
      if (!message.complete) await new Promise(setImmediate);
      if (!message.complete || message.readableDidRead) message.destroy();
      else if (!message.destroyed) await new Promise((resolve) => message.once("close", resolve).resume());
    },
  };
}

/** Sends one request and waits for the head of its answer. */
export async function exchange(hop: Hop, connection: Connection): Promise<Answer> {
  const { url, signal } = hop;
  const { settings, secure, proxy } = connection;
  const limit = hop.timeout ?? settings.timeout;
  const patience = hop.method === "PUT" || hop.method === "PATCH" ? HTTP_LIMITS.writePatience : 1;
  const explain: Explain = (error) =>
    signal?.aborted ? (signal.reason as Error) : connectionFailure(error, hop.socketPath ?? url.host, proxy);
  const request = (await (secure ? secureModule() : plainModule())).request(optionsOf(hop, connection));
  const watchdog = createWatchdog((waited) => request.destroy(silenceFailure(url.host, waited)));
  watchConnecting(request, url.host, connection);
  let answered = false;
  const head = new Promise<IncomingMessage>((resolve, reject) => {
    request.on("error", (error) => reject(explain(error))).on("response", resolve);
    sendBody(request, hop, watchdog, limit).then(
      () => {
        if (request.destroyed) return;
        request.end();
        if (!answered) watchdog.arm(hop.timeout ?? settings.responseHeaderTimeout ?? limit * patience);
      },
      (error: unknown) => {
        reject(final(error));
        request.destroy();
      },
    );
  });
  const message = await head.finally(() => {
    answered = true;
    watchdog.stop();
  });
  // A server that answers early wants no more of the body, and the connection cannot be used again.
  if (!request.writableEnded) message.once("close", () => request.writableEnded || request.destroy());
  return answerOf(message, url, limit, explain);
}

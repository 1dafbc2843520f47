import http, { type IncomingMessage } from "node:http";
import https from "node:https";
import { setTimeout as sleep } from "node:timers/promises";
import { createSecureContext } from "node:tls";
import { readAll } from "../../base/content.ts";
import { type ErrorCode, isAbort, messageOf, OcmError } from "../../base/errors.ts";
import { sameJson } from "../../base/json.ts";
import { LIMITS } from "../../base/limits.ts";
import { proxyFor } from "../../http/proxy.ts";
import { createSecureAgent } from "../../http/secure-agent.ts";
import { type KubeCredentials, loadCredentials } from "./credentials.ts";
import type { KubeConfig } from "./kubeconfig.ts";

export interface KubeRequest {
  method: string;
  /** With its query. */
  path: string;
  body?: string;
  contentType?: string;
  accept?: string;
  signal?: AbortSignal;
  /** How long the server may be silent. */
  silenceMs?: number;
}

export interface Transport {
  /** Gives a successful answer. Waits out a 429, and loads the credentials again after a 401. */
  send(request: KubeRequest): Promise<IncomingMessage>;
  close(): void;
}

export interface TransportOptions {
  userAgent?: string;
  /** No limit by default: the server's own priority and fairness decides. */
  rateLimit?: { qps: number; burst: number };
}

const ATTEMPTS = 10;
const SILENCE_MS = 70_000;
const CODES: Record<number, ErrorCode> = {
  400: "invalid",
  401: "denied",
  403: "denied",
  404: "not-found",
  409: "conflict",
  410: "conflict",
  413: "limit",
  422: "invalid",
};

/** The error for a `Status` from the server. A code of 410, an expired resource version, counts as a conflict. */
export function statusError(code: number, message: string): OcmError {
  const hint = { 401: "check the kubeconfig's credentials", 403: "give this account the permission with RBAC" }[code];
  const text = code === 401 ? `the API server refused our credentials (${message})` : message;
  return new OcmError(CODES[code] ?? "failed", text, { details: { try: hint } });
}

export async function readBody(response: IncomingMessage): Promise<string> {
  return (await readAll(response, LIMITS.documentBytes, "the API server's answer")).toString();
}

async function refusal(response: IncomingMessage): Promise<OcmError> {
  const text = await readBody(response).catch(() => "");
  let message = `the API server answered ${response.statusCode} ${text.trim().slice(0, 200)}`;
  try {
    message = (JSON.parse(text) as { message?: string }).message ?? message;
  } catch {
    // A proxy in front of the server answers with plain text.
  }
  return statusError(response.statusCode ?? 0, message);
}

/** A token bucket, kept as the time at which it is full again. Gives how long the next request must wait. */
function createPacer({ qps, burst }: { qps: number; burst: number }): () => number {
  let full = 0;
  return () => {
    const now = performance.now();
    full = Math.max(full, now) + 1000 / qps;
    return full - now - (burst * 1000) / qps;
  };
}

type Session = KubeCredentials & { agent: http.Agent };

function createAgent(config: KubeConfig, tls: KubeCredentials["tls"]): http.Agent {
  // The timeout closes idle sockets, so the agent of a rotated certificate empties itself.
  const options = { keepAlive: true, timeout: 60_000 };
  if (config.server.startsWith("http:")) return new http.Agent(options);
  const named = config.cluster["proxy-url"];
  const proxy = named ? new URL(named) : proxyFor(new URL(config.server), config.env);
  const secureProxy = proxy?.protocol === "https:" ? createSecureContext() : undefined;
  const tunnel = proxy && { proxy, secureContext: secureProxy, timeout: SILENCE_MS };
  try {
    // Unlike with registries, the configured authority is the only one that is trusted.
    const secureContext = createSecureContext({ ca: tls.ca, cert: tls.cert, key: tls.key });
    return createSecureAgent(options, { secureContext, rejectUnauthorized: tls.rejectUnauthorized }, tunnel);
  } catch (error) {
    throw new OcmError("invalid", `the kubeconfig's client certificate or key cannot be used: ${messageOf(error)}`);
  }
}

export function createTransport(config: KubeConfig, options: TransportOptions = {}): Transport {
  const pace = options.rateLimit && createPacer(options.rateLimit);
  let session: Session | undefined;
  let loading: Promise<Session> | undefined;

  const renew = async (): Promise<Session> => {
    const credentials = await loadCredentials(config);
    const kept = session && sameJson(session.tls, credentials.tls) ? session.agent : undefined;
    return (session = { ...credentials, agent: kept ?? createAgent(config, credentials.tls) });
  };

  const attempt = ({ agent, headers, tls }: Session, request: KubeRequest): Promise<IncomingMessage | undefined> =>
    new Promise((resolve, reject) => {
      const { method, body, signal } = request;
      const outgoing = (agent instanceof https.Agent ? https : http).request(config.server + request.path, {
        method,
        agent,
        signal,
        servername: tls.servername,
        timeout: request.silenceMs ?? SILENCE_MS,
        headers: {
          ...headers,
          accept: request.accept ?? "application/json",
          "user-agent": options.userAgent ?? "ocm",
          ...(body && {
            "content-type": request.contentType ?? "application/json",
            "content-length": Buffer.byteLength(body),
          }),
        },
      });
      outgoing.on("response", resolve);
      outgoing.on("timeout", () => outgoing.destroy(new Error("it does not answer")));
      outgoing.on("error", (error: NodeJS.ErrnoException) => {
        // The server closed an idle connection just as we used it.
        if (outgoing.reusedSocket && error.code === "ECONNRESET") return resolve(undefined);
        const message = `cannot reach the API server at ${config.server}: ${error.message || error.code}`;
        reject(isAbort(error) ? error : new OcmError("network", message, { cause: error }));
      });
      outgoing.end(body);
    });

  return {
    async send(request) {
      for (let count = 1; count <= ATTEMPTS; count++) {
        const wait = pace?.() ?? 0;
        if (wait > 0) await sleep(wait, undefined, { signal: request.signal });
        const used =
          session && session.expires > Date.now()
            ? session
            : await (loading ??= renew().finally(() => (loading = undefined)));
        const response = await attempt(used, request);
        if (!response) continue;
        const status = response.statusCode ?? 0;
        if (status < 300) return response;
        const error = await refusal(response);
        const retryAfter = Number(response.headers["retry-after"]);
        const busy = status === 429 || (status >= 500 && retryAfter > 0);
        if (status === 401) used.expires = 0;
        if (count === ATTEMPTS || !(busy || (status === 401 && count === 1))) throw error;
        if (busy) await sleep((retryAfter || 1) * (1000 + Math.random() * 250), undefined, { signal: request.signal });
      }
      throw new OcmError("network", `the API server at ${config.server} keeps closing the connection`);
    },
    close: () => session?.agent.destroy(),
  };
}

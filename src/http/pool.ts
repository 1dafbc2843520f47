import type { Agent } from "node:http";

import type { SecureContext } from "node:tls";
import { cached, cachedUnlessFailed, createLimiter, type Limiter } from "../base/concurrency.ts";
import type { Environment } from "./proxy.ts";
import { largeReads } from "./reads.ts";
import type { HostSettings, TlsOptions } from "./types.ts";

/**
 * What all requests to one host share. An upload waits for the download that feeds it, and both wait for small
 * requests, but never the other way round. So each kind has its own limit, and none can block another.
 */
export interface HostState {
  requests: Limiter;
  downloads: Limiter;
  largeUploads: Limiter;
  smallUploads: Limiter;
  /** Whether it has ever answered. If so, a refused connection is taken for a restart. */
  answered: boolean;
  /** The time before which it asked to be left alone. */
  pausedUntil: number;
}

/** What decides whether two requests may use the same connection. */
interface Route {
  /** The first hop, or the end of the tunnel, speaks TLS. */
  secure: boolean;
  tunnel?: URL;
  tls: TlsOptions;
  env: Environment;
  settings: HostSettings;
}

/** Connections and limits per host. Clients may share one, since it holds no logins or tokens. */
export interface HttpPool {
  host(name: string, settings: HostSettings): HostState;
  agent(route: Route): Promise<Agent>;
  /** Ends all connections. Idle ones never keep the process alive, so a command need not call this. */
  close(): Promise<void>;
}

const trustKey = ({ ca, cert, key }: TlsOptions, env: Environment): string =>
  JSON.stringify([ca, cert, key, env.SSL_CERT_FILE, env.SSL_CERT_DIR, env.NODE_EXTRA_CA_CERTS]);

export function createHttpPool(): HttpPool {
  const hosts = new Map<string, HostState>();
  const agents = new Map<string, Promise<Agent>>();
  const contexts = new Map<string, Promise<SecureContext>>();

  async function createAgent({ secure, tunnel: proxy, tls, env, settings }: Route): Promise<Agent> {
    const options = {
      keepAlive: true,
      keepAliveMsecs: settings.tcpKeepAlive,
      timeout: settings.idleConnTimeout,
      noDelay: true,
    };
    if (!secure) {
      const plain = { ...options, onread: largeReads() };
      return new (await import("node:http")).Agent(plain);
    }
    const { createSecureAgent, secureContextFor } = await import("./secure-agent.ts");
    const context = (wanted: TlsOptions): Promise<SecureContext> =>
      cachedUnlessFailed(contexts, trustKey(wanted, env), () => secureContextFor(wanted, env));
    const tunnel = proxy && {
      proxy,
      secureContext: proxy.protocol === "https:" ? await context({ ca: tls.ca }) : undefined,
      timeout: settings.tcpDialTimeout,
    };
    return createSecureAgent(options, { secureContext: await context(tls), rejectUnauthorized: !tls.insecure }, tunnel);
  }

  return {
    host: (name, { parallelRequests, parallelTransfers }) =>
      cached(hosts, `${name} ${parallelRequests} ${parallelTransfers}`, () => ({
        requests: createLimiter(parallelRequests),
        downloads: createLimiter(parallelTransfers),
        largeUploads: createLimiter(parallelTransfers),
        smallUploads: createLimiter(parallelRequests),
        answered: false,
        pausedUntil: 0,
      })),
    agent(route) {
      const { secure, tunnel, tls, env, settings } = route;
      const trust = secure ? `${tunnel?.href} ${tls.insecure} ${trustKey(tls, env)}` : "plain";
      const key = `${settings.tcpKeepAlive} ${settings.idleConnTimeout} ${settings.tcpDialTimeout} ${trust}`;
      return cachedUnlessFailed(agents, key, () => createAgent(route));
    },
    async close() {
      for (const agent of await Promise.allSettled(agents.values()))
        if (agent.status === "fulfilled") agent.value.destroy();
      agents.clear();
    },
  };
}

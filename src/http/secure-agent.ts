import { type AgentOptions, request as plainRequest } from "node:http";
import { Agent, request as secureRequest, type RequestOptions } from "node:https";
import type { Socket } from "node:net";
import type { Duplex } from "node:stream";
import { connect, createSecureContext, type SecureContext } from "node:tls";
import { messageOf, OcmError } from "../base/errors.ts";
import { passing, silenceFailure } from "./failure.ts";
import type { Environment } from "./proxy.ts";
import { joinedRecords } from "./reads.ts";
import { trustedRoots } from "./roots.ts";
import type { TlsOptions } from "./types.ts";
import { loginOf, portOf, socketHost } from "./url.ts";

/** Whom to trust and who we are. Making one takes a while, so hosts share it. */
export async function secureContextFor({ ca, cert, key }: TlsOptions, env: Environment): Promise<SecureContext> {
  const roots = await trustedRoots(env);
  try {
    return createSecureContext({ ca: ca ? [...roots, ca] : roots, cert, key });
  } catch (error) {
    throw new OcmError("invalid", `the TLS client certificate or its key is not usable: ${messageOf(error)}`, {
      cause: error,
    });
  }
}

/** The way through a proxy. */
export interface Tunnel {
  proxy: URL;
  /** For a proxy that speaks TLS itself. */
  secureContext?: SecureContext;
  timeout: number;
}

function proxyRefusal(proxy: URL, target: string, status: number): OcmError {
  const next = status === 407 ? "write the login into HTTPS_PROXY: http://USER:PASSWORD@HOST:PORT" : undefined;
  const message = `the proxy ${proxy.host} refused a connection to ${target} (${status})`;
  if (status >= 500) return passing(new OcmError("network", message), "unreachable");
  return new OcmError("denied", message, { details: { try: next } });
}

function openTunnel({ proxy, secureContext, timeout }: Tunnel, target: string): Promise<Duplex> {
  const login = loginOf(proxy);
  const options = {
    method: "CONNECT",
    host: socketHost(proxy),
    port: portOf(proxy),
    path: target,
    headers: { host: target, ...(login && { "proxy-authorization": login }) },
    agent: false,
    secureContext,
    timeout,
  };
  return new Promise((resolve, reject) => {
    const request = (secureContext ? secureRequest : plainRequest)(options);
    request.on("error", reject);
    request.on("timeout", () => request.destroy(silenceFailure(`the proxy ${proxy.host}`, timeout, "unreachable")));
    request.on("connect", ({ statusCode = 0 }, socket) => {
      if (statusCode === 200) return resolve(socket.setTimeout(0));
      socket.destroy();
      reject(proxyRefusal(proxy, target, statusCode));
    });
    request.end();
  });
}

/** Keeps TLS connections, which lead through the tunnel if there is one. */
export function createSecureAgent(
  options: AgentOptions,
  security: { secureContext: SecureContext; rejectUnauthorized: boolean },
  tunnel?: Tunnel,
): Agent {
  const { onread, watch } = joinedRecords();
  const common = { ...security, onread };
  const agent = new Agent({ ...options, ...common });
  const connectDirectly = agent.createConnection.bind(agent);
  const createConnection = (wanted: RequestOptions, done: (error: unknown, socket?: Duplex) => void): Duplex | void => {
    if (!tunnel) return watch(connectDirectly(wanted) as Socket);
    const host = wanted.host ?? "";
    openTunnel(tunnel, `${host.includes(":") ? `[${host}]` : host}:${wanted.port}`).then(
      (socket) => done(null, watch(connect({ ...common, socket, host, servername: wanted.servername }))),
      done,
    );
  };
  return Object.assign(agent, { createConnection });
}

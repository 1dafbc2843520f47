import { homedir } from "node:os";
import { join } from "node:path";
import { OcmError } from "../../base/errors.ts";
import { statIfPresent } from "../../base/files.ts";
import { readTextFile } from "../../base/text.ts";
import type { Settings } from "../../config/settings.ts";
import type { HttpClient, HttpRequest, HttpResponse, TlsOptions } from "../../http/types.ts";

const MESSAGE_BYTES = 64 * 1024;

/** The Engine API of one Docker daemon. */
export interface Engine {
  location: string;
  /** Gives a successful answer; 404 fails with `not-found`. */
  request(path: string, request?: Omit<HttpRequest, "url">): Promise<HttpResponse>;
}

/** The daemon's address: the given one, else `DOCKER_HOST`, else the usual socket. */
export function dockerHostOf(host: string | undefined, env: Settings["env"]): string {
  const usual = process.platform === "win32" ? "npipe:////./pipe/docker_engine" : "unix:///var/run/docker.sock";
  return host || env.DOCKER_HOST || usual;
}

async function tlsFrom(env: Settings["env"]): Promise<TlsOptions> {
  const read = async (name: string): Promise<string | undefined> => {
    const path = join(env.DOCKER_CERT_PATH || join(homedir(), ".docker"), name);
    return (await statIfPresent(path)) && readTextFile(path);
  };
  return { ca: await read("ca.pem"), cert: await read("cert.pem"), key: await read("key.pem") };
}

async function connectionTo(host: string, env: Settings["env"]): Promise<HttpRequest> {
  const [, scheme, rest = ""] = /^([a-z]+):\/\/(.+?)\/?$/.exec(host) ?? [];
  if (scheme === "unix") return { url: "http://docker", socketPath: rest };
  if (scheme === "npipe") return { url: "http://docker", socketPath: rest.replaceAll("/", "\\") };
  if (scheme === "https" || (scheme === "tcp" && (env.DOCKER_TLS_VERIFY || env.DOCKER_CERT_PATH)))
    return { url: `https://${rest}`, tls: await tlsFrom(env) };
  if (scheme === "http" || scheme === "tcp") return { url: `http://${rest}` };
  throw new OcmError("unsupported", `cannot reach a Docker daemon at ${host}`, {
    details: { try: "set DOCKER_HOST to unix://PATH, npipe://PATH or tcp://HOST:PORT" },
  });
}

/** The `message` of an error's JSON, else the text itself. */
function messageIn(text: string): string {
  return /"message"\s*:\s*"((?:[^"\\]|\\.)*)"/.exec(text)?.[1] ?? text.trim();
}

export function openEngine(given: string | undefined, http: HttpClient, env: Settings["env"]): Engine {
  const host = dockerHostOf(given, env);
  const location = `the Docker daemon at ${host}`;
  return {
    location,
    async request(path, request) {
      const connection = await connectionTo(host, env);
      // The daemon is silent while it packs or loads an image, for as long as that takes.
      const response = await http
        .request({ ...request, ...connection, url: connection.url + path, retry: false, timeout: 0 })
        .catch((cause: unknown) => {
          if (!(cause instanceof OcmError) || cause.code !== "network") throw cause;
          const details = { try: "start Docker, or set DOCKER_HOST" };
          throw new OcmError("network", `cannot reach ${location}: ${cause.message}`, { cause, details });
        });
      if (response.status < 300) return response;
      const message = messageIn((await response.bytes(MESSAGE_BYTES)).toString());
      throw new OcmError(
        response.status === 404 ? "not-found" : "failed",
        `${location} answered ${response.status}: ${message}`,
      );
    },
  };
}

import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { buffer } from "node:stream/consumers";
import { createRegistryApi, json, refusal } from "./registry-api.ts";
import { closeAfterTest, startServer } from "./server.ts";

/** The one user of a registry with `auth`. */
export const LOGIN = { username: "tester", password: "s3cret" };
export const IDENTITY_TOKEN = "r3fresh";
const BASIC = `Basic ${btoa(`${LOGIN.username}:${LOGIN.password}`)}`;

/**
 * What can go wrong with a request. `cut`: the connection ends before any work. `cut-body`: it ends within the answer,
 * or after the work if the answer is empty. `corrupt`: a bit of the answer flips. `stall`, `stall-body`: silence.
 */
export const FAULTS = ["cut", "cut-body", 429, 500, 502, "expired-token", "corrupt", "stall", "stall-body"];

function createGate(auth, anonymous, tokenSeconds) {
  /** From each valid token to its grants, such as `repository:app:pull`. */
  const tokens = new Map();
  const allows = ({ headers: { authorization = "" } }, grant) =>
    auth === "token"
      ? tokens.get(authorization.replace("Bearer ", ""))?.includes(grant) === true
      : !auth || authorization === BASIC;

  function issue({ method, url, headers, body }) {
    const form = method === "POST" ? new URLSearchParams(body.toString()) : url.searchParams;
    const known = method === "POST" ? form.get("refresh_token") === IDENTITY_TOKEN : headers.authorization === BASIC;
    if (!known && (method === "POST" || headers.authorization)) return refusal(401, "UNAUTHORIZED");
    const scopes = form.getAll("scope").flatMap((scope) => scope.split(" "));
    const grants = scopes.flatMap((scope) => {
      const [type, name, actions = ""] = scope.split(":");
      return actions.split(",").map((action) => `${type}:${name}:${action}`);
    });
    const token = randomUUID();
    tokens.set(token, known ? grants : grants.filter((grant) => anonymous && grant.endsWith(":pull")));
    return json(200, { [method === "POST" ? "access_token" : "token"]: token, expires_in: tokenSeconds });
  }

  function check(request, origin) {
    const { method, url, repository } = request;
    if (url.pathname === "/token") return issue(request);
    const action = { GET: "pull", HEAD: "pull", DELETE: "delete" }[method] ?? "push";
    const scope = repository ? `repository:${repository}:${action}` : "registry:catalog:*";
    if (allows(request, scope)) return undefined;
    const bearer = `Bearer realm="${origin}/token",service="test",scope="${scope}"`;
    return refusal(401, "UNAUTHORIZED", { "www-authenticate": auth === "token" ? bearer : 'Basic realm="test"' });
  }
  return { tokens, allows, check };
}

function deliver(response, { status, headers = {}, body = "" }, fault) {
  const bytes = Buffer.from(body);
  const half = bytes.length >> 1;
  if (fault === "corrupt" && bytes.length > 0) bytes[half] ^= 1;
  response.writeHead(status, { "content-length": bytes.length, ...headers });
  if (fault !== "cut-body" && fault !== "stall-body") return void response.end(bytes);
  const stop = () => fault === "cut-body" && response.socket?.destroy();
  if (half === 0 || response.req.method === "HEAD") stop();
  else response.write(bytes.subarray(0, half), stop);
}

/**
 * A registry in this process, closed after the current test.
 *
 * - `auth`: "basic" or "token", for `LOGIN`; with `anonymous`, anyone gets a token to pull.
 * - `tls`: then `ca` is the PEM text to trust and `caFile` a file for SSL_CERT_FILE.
 * - `referrers` (false), `catalog` (true), `mount` (true), `pageSize` (100), `tokenSeconds`: its abilities.
 * - `faults`: one of `FAULTS` or any status by the request's number, from 1, or a function of the request.
 * - `intercept(request, proceed)`: may give its own `{ status, headers, body }`, to play a vendor's quirk.
 *
 * `faults` and `intercept` can be set on the result later. `requests` logs `{ number, method, path, headers, status }`.
 */
export async function startRegistry(options = {}) {
  const { auth, tls, anonymous, tokenSeconds, faults, intercept, ...abilities } = options as Record<string, never>;
  const { repositories, answer } = createRegistryApi(abilities);
  const gate = createGate(auth, anonymous, tokenSeconds);
  const requests = [];

  async function handle(incoming, response) {
    const { method, headers, url: path } = incoming;
    const url = new URL(path, server.url);
    const route = /^\/v2\/(.+)\/(blobs\/uploads|blobs|manifests|tags|referrers)\/([^/]*)$/.exec(url.pathname);
    const [, repository, kind, reference] = route ?? [];
    const entry = { number: requests.length + 1, method, path, headers, repository, kind, reference, status: 0 };
    requests.push(entry);
    const fault = typeof registry.faults === "function" ? registry.faults(entry) : registry.faults?.[entry.number];
    if (fault === "cut") return void incoming.socket.destroy();
    if (fault === "stall") return;
    if (fault === "expired-token") gate.tokens.clear();
    if (typeof fault === "number") return deliver(response, refusal((entry.status = fault), "UNAVAILABLE"), fault);
    const body = await buffer(incoming).catch(() => undefined);
    if (!body) return;
    const request = { ...entry, url, body, mayPull: (name) => gate.allows(entry, `repository:${name}:pull`) };
    const proceed = (changed = request) => gate.check(changed, server.url) ?? answer(changed);
    const reply = (await registry.intercept?.(request, proceed)) ?? proceed();
    entry.status = reply.status;
    deliver(response, reply, fault);
  }

  const server = await startServer(handle, { tls });
  const caFile = server.ca && join(tmpdir(), `ocm-test-${randomUUID()}.pem`);
  if (caFile) writeFileSync(caFile, server.ca);
  const close = async () => {
    await server.close();
    if (caFile) rmSync(caFile, { force: true });
  };
  closeAfterTest(close);
  const registry = { ...server, caFile, requests, repositories, tokens: gate.tokens, faults, intercept, close };
  return registry;
}

export const hasDockerRegistry = (process.env.PATH ?? "")
  .split(delimiter)
  .some((folder) => existsSync(join(folder, "docker-registry")));

/** The real registry, without TLS or logins. Use it with `it.skipIf(!hasDockerRegistry)`. */
export async function startDockerRegistry() {
  const folder = mkdtempSync(join(tmpdir(), "ocm-registry-"));
  const storage = { filesystem: { rootdirectory: join(folder, "data") }, delete: { enabled: true } };
  const config = { version: 0.1, log: { accesslog: { disabled: true } }, storage, http: { addr: "127.0.0.1:0" } };
  writeFileSync(join(folder, "config.yml"), JSON.stringify(config));
  const child = spawn("docker-registry", ["serve", join(folder, "config.yml")], {
    stdio: ["ignore", "ignore", "pipe"],
  });
  const ended = once(child, "close");
  const close = async () => {
    child.kill();
    await ended;
    rmSync(folder, { recursive: true, force: true });
  };
  closeAfterTest(close);
  const host = await new Promise<string>((resolve, reject) => {
    let log = "";
    child.stderr.on("data", (chunk) => {
      log = (log + chunk).slice(-4096);
      const address = /listening on (127\.0\.0\.1:\d+)\D/.exec(log)?.[1];
      if (address) resolve(address);
    });
    ended.then(() => reject(new Error(`docker-registry ended:\n${log}`)), reject);
  });
  return { url: `http://${host}`, host, close };
}

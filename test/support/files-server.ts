import { buffer } from "node:stream/consumers";
import { startServer } from "./server.ts";

/**
 * A server that answers from `routes`, keyed by `PATH` or `METHOD PATH`. A route is a body, or
 * `{status, headers, body, auth}`, or a function of the request that gives one. `requests` lists what arrived.
 */
export async function serveFiles(routes = {}, options = {}) {
  const requests = [];
  const server = await startServer(async (incoming, response) => {
    const { method, headers } = incoming;
    const [path, query = ""] = incoming.url.split("?");
    const request = { method, path, query, headers, body: await buffer(incoming) };
    requests.push(request);
    const entry = routes[`${method} ${path}`] ?? (method === "GET" ? routes[path] : undefined) ?? { status: 404 };
    const found = typeof entry === "function" ? entry(request) : entry;
    const route = typeof found === "string" || found instanceof Uint8Array ? { body: found } : found;
    const body = route.body ?? "";
    if (route.auth && headers.authorization !== route.auth) response.writeHead(401).end();
    else
      response
        .writeHead(route.status ?? 200, { "content-length": Buffer.byteLength(body), ...route.headers })
        .end(body);
  }, options);
  return { ...server, routes, requests };
}

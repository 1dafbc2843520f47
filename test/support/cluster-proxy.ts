import { request as forward } from "node:https";
import { startServer } from "./server.ts";

/**
 * Stands between a client and the API server. `requests` logs `{ method, path, headers }`; `intercept(request)` may
 * answer in the server's place with `{ status, headers, body }`; `delayOf(request)` holds its answer back for some
 * milliseconds; `cut()` breaks every open connection.
 */
export async function startApiProxy({ server, ca, token }) {
  const requests = [];
  const front = await startServer(
    (incoming, response) => {
      const { method, url: path, headers } = incoming;
      requests.push({ method, path, headers });
      const answer = proxy.intercept?.(requests.at(-1));
      if (answer) return void response.writeHead(answer.status, answer.headers).end(answer.body);
      const delay = proxy.delayOf?.(requests.at(-1)) ?? 0;
      const outgoing = forward(server + path, { method, headers, ca }, (reply) => {
        reply.on("error", () => response.destroy());
        setTimeout(() => {
          response.writeHead(reply.statusCode, reply.headers).flushHeaders();
          reply.pipe(response);
        }, delay);
      });
      response.on("close", () => response.writableFinished || outgoing.destroy());
      incoming.pipe(outgoing.on("error", () => response.destroy()));
    },
    { tls: true },
  );
  const proxy = {
    access: { server: front.url, ca: front.ca, token },
    requests,
    intercept: undefined,
    delayOf: undefined,
    writes: () => requests.filter(({ method }) => method !== "GET").map(({ method, path }) => `${method} ${path}`),
    cut: () => front.sockets.forEach((socket) => socket.destroy()),
  };
  return proxy;
}

import { once } from "node:events";
import { createServer } from "node:http";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { onTestFinished } from "vitest";
import { scratch } from "./workspace.ts";

/**
 * A stand-in for a Docker daemon on a socket of its own, after the Engine API's documentation. Each of `images` is
 * `{id, names, saved}`, the last being the tar of `docker save`. `loaded` collects what `docker load` would get.
 */
export async function startDaemon(images) {
  const daemon = {
    host: `unix://${join(scratch(), "engine.sock")}`,
    loaded: [],
    loadAnswer: { stream: "Loaded image\n" },
  };
  async function answer(request, response) {
    const json = (status, value) =>
      response.writeHead(status, { "content-type": "application/json" }).end(`${JSON.stringify(value)}\n`);
    const path = request.url.split("?")[0];
    const body = await buffer(request);
    if (path === "/images/json")
      return json(
        200,
        images.map(({ id, names }) => ({ Id: id, RepoTags: names })),
      );
    if (path === "/images/load" && request.method === "POST")
      return daemon.loaded.push(body) && json(200, daemon.loadAnswer);
    const [, name, action] = /^\/images\/(.+)\/(json|get)$/.exec(path) ?? [];
    const image = images.find(
      ({ id, names }) => id === name || id.startsWith(`sha256:${name}`) || names?.includes(name),
    );
    if (!image) return json(404, { message: `No such image: ${name}` });
    if (action === "json") return json(200, { Id: image.id, RepoTags: image.names });
    return response.writeHead(200, { "content-type": "application/x-tar" }).end(image.saved);
  }
  const server = createServer((request, response) => void answer(request, response));
  await once(server.listen(daemon.host.slice("unix://".length)), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return daemon;
}

import { describe, expect, it } from "vitest";
import { bytesContent, readAll, streamContent } from "../../src/base/content.ts";
import { describeError } from "../../src/base/errors.ts";
import { emptySettings } from "../../src/config/settings.ts";
import { createHttpClient } from "../../src/http/client.ts";
import { openRegistry } from "../../src/oci/registry/index.ts";
import { expectImage, pushImage, randomImage, seededBytes, storageOf, storeImage } from "../support/images.ts";
import { json, refusal } from "../support/registry-api.ts";
import { IDENTITY_TOKEN, LOGIN, startRegistry } from "../support/registry.ts";
import { startServer } from "../support/server.ts";

const image = randomImage();
const [layer] = image.blobs;
const isToken = ({ path }) => path.startsWith("/token");
const isUpload = ({ kind, method }, wanted) => kind === "blobs/uploads" && method === wanted;
const explained = (pending) => pending.then(() => "no failure", describeError);

async function roundTrip(options, clientOptions = {}) {
  const registry = await startRegistry(options);
  const store = storageOf(registry, clientOptions).store("acme/app");
  await storeImage(store, image, "1");
  await expectImage(store, "1", image);
  return { registry, store };
}

describe("logins", () => {
  it("cost one refusal for the registry and one token for each repository", async () => {
    const registry = await startRegistry({ auth: "token" });
    const storage = storageOf(registry);
    for (const name of ["a", "b"]) {
      await storage.store(name).push(layer);
      await Promise.all([1, 2, 3].map(() => storage.store(name).exists(layer)));
    }
    const perRepository = ["GET 200", "POST 202", "PUT 201", "HEAD 200", "HEAD 200", "HEAD 200"];
    expect(registry.requests.map(({ method, status }) => `${method} ${status}`)).toEqual([
      "POST 401",
      ...perRepository,
      ...perRepository,
    ]);
  });

  it("renew a token before it runs out", async () => {
    const { registry, store } = await roundTrip({ auth: "token", tokenSeconds: 0.001 });
    await new Promise((resolve) => setTimeout(resolve, 5));
    registry.tokens.clear();
    registry.requests.length = 0;
    await store.exists(layer);
    expect(registry.requests.map(({ status }) => status)).toEqual([200, 200]);
  });

  it("exchange an identity token, or use it as a password where POST is refused", async () => {
    await roundTrip({ auth: "token" }, { credentials: { identityToken: IDENTITY_TOKEN } });
    const intercept = (request) => (isToken(request) && request.method === "POST" ? { status: 405 } : undefined);
    await roundTrip(
      { auth: "token", intercept },
      { credentials: { username: LOGIN.username, identityToken: LOGIN.password } },
    );
  });

  it("send Docker's ready registry token as it is", async () => {
    const registry = await startRegistry({ auth: "token" });
    registry.tokens.set("ready", ["repository:app:pull"]);
    const storeWith = (registryToken) => storageOf(registry, { credentials: { registryToken } }).store("app");
    expect(await storeWith("ready").exists(layer)).toBe(false);
    await expect(storeWith("wrong").exists(layer)).rejects.toMatchObject({ code: "denied" });
    expect(registry.requests.filter(isToken)).toEqual([]);
  });

  it("let strangers pull, and tell them how to push", async () => {
    const { registry } = await roundTrip({ auth: "token", anonymous: true });
    const store = storageOf(registry, { credentials: null }).store("acme/app");
    await expectImage(store, "1", image);
    const lines = (await explained(store.push(layer))).split("\n");
    expect(lines[0]).toBe(`${registry.host} refused to let us push acme/app (401 Unauthorized)`);
    expect(lines.slice(-2)).toEqual([
      expect.stringMatching(/used: +no credentials/),
      `  try:   docker login ${registry.host}`,
    ]);
  });

  it.each(["basic", "token"])("name the origin of a wrong %s password, but not the password", async (auth) => {
    const registry = await startRegistry({ auth });
    const message = await explained(
      storageOf(registry, { credentials: { ...LOGIN, password: "wr0ng" } })
        .store("a")
        .tags(),
    );
    expect(message).toContain("the credentials of tester from the test");
    expect(message).not.toContain("wr0ng");
    expect(registry.requests).toHaveLength(2);
  });

  it("are not sent from a TLS registry to a token service without TLS", async () => {
    const service = await startRegistry();
    const intercept = () => refusal(401, "UNAUTHORIZED", { "www-authenticate": `Bearer realm="${service.url}/token"` });
    const registry = await startRegistry({ tls: true, intercept });
    await expect(storageOf(registry).store("a").tags()).rejects.toThrow("without TLS");
    expect(service.requests).toEqual([]);
  });

  it("do without a scope in the challenge, and without a challenge on the first refusal", () =>
    roundTrip({
      auth: "token",
      intercept(request, proceed) {
        if (request.repository && !request.headers.authorization) return { status: 403 };
        const reply = proceed();
        if (reply.status === 401)
          reply.headers["www-authenticate"] = reply.headers["www-authenticate"].replace(/,scope=.*/, "");
        return reply;
      },
    }));

  it("ask for push rights where a new repository is hidden from readers", async () => {
    const registry = await startRegistry({ auth: "token" });
    registry.intercept = ({ headers: { authorization }, repository }) =>
      repository && registry.tokens.get(authorization?.slice(7))?.length === 1 ? refusal(403, "DENIED") : undefined;
    expect(await storageOf(registry).store("new").exists(layer)).toBe(false);
  });

  it("use Docker Hub's endpoint and its former name, and explain its flat names", async () => {
    const registry = await startRegistry({ auth: "basic" });
    const real = createHttpClient();
    const asked = new Set();
    const request = ({ url, ...rest }) => {
      asked.add(new URL(url).origin);
      return real.request({ ...rest, url: registry.url + new URL(url).pathname });
    };
    const credentials = async ({ hostname, pathprefix }) =>
      hostname === "index.docker.io" && pathprefix === "acme/app" ? { properties: LOGIN, origin: "Docker" } : undefined;
    const hub = openRegistry("docker.io", {
      http: { ...real, request },
      settings: { ...emptySettings(), credentials },
    });
    expect(await hub.store("acme/app").tags()).toEqual([]);
    expect(await explained(hub.store("acme/a/b").tags())).toContain("USER/NAME");
    expect([...asked]).toEqual(["https://registry-1.docker.io"]);
  });
});

describe("uploads", () => {
  it("go in chunks where set, whatever status and range the registry reports", async () => {
    const intercept = (request, proceed) => {
      if (request.body.length > 1000 && request.kind === "blobs/uploads") return refusal(416, "RANGE_INVALID");
      const reply = proceed();
      return isUpload(request, "PATCH") ? { status: 201, headers: { ...reply.headers, range: "0-9" } } : reply;
    };
    const { registry } = await roundTrip({ intercept }, { http: { uploadChunkSize: 1000 } });
    expect(await explained(storageOf(registry).store("b").push(layer))).toContain("set uploadChunkSize");
  });

  it("turn to PATCH or to PUT when the other is refused", async () => {
    await roundTrip({
      intercept: (request) => (isUpload(request, "PUT") && request.body.length > 0 ? { status: 400 } : undefined),
    });
    const { store } = await roundTrip({
      intercept: (request) => (isUpload(request, "PATCH") ? { status: 405 } : undefined),
    });
    expect((await store.push(streamContent("", () => layer.open()))).digest).toBe(layer.digest);
  });

  it("follow a location to another origin, without the login", async () => {
    const other = await startRegistry();
    const intercept = async (request) => {
      if (!isUpload(request, "POST") || !request.headers.authorization) return undefined;
      const { headers } = await fetch(other.url + request.path, { method: "POST" });
      return { status: 202, headers: { location: other.url + headers.get("location") } };
    };
    await storageOf(await startRegistry({ auth: "basic", intercept }))
      .store("a")
      .push(layer);
    expect(other.requests.map(({ status, headers }) => [status, headers.authorization])).toEqual([
      [202, undefined],
      [201, undefined],
    ]);
  });

  it("use the session of a refused mount, and survive a forbidden one", async () => {
    const { registry, store } = await roundTrip({ auth: "token", mount: false });
    const target = storageOf(registry).store("b");
    expect(await target.mount(layer, store)).toBe(false);
    registry.requests.length = 0;
    await target.push(layer);
    expect(registry.requests.filter((request) => !isToken(request)).map(({ method }) => method)).toEqual(["PUT"]);
    registry.intercept = ({ path }) => (path.includes("mount=") ? refusal(401, "UNAUTHORIZED") : undefined);
    expect(await target.mount(image.blobs[1], store)).toBe(false);
    expect(await target.mount(layer, { ...store, origin: "https://elsewhere.example" })).toBe(false);
  });

  it("survive a token that is refused while a large body is still being sent", async () => {
    const { registry, store } = await roundTrip({ auth: "token" });
    let refused = 0;
    registry.faults = (request) => (isUpload(request, "PUT") && refused++ === 0 ? 401 : undefined);
    const large = bytesContent(seededBytes(1, 16 << 20));
    expect(await store.exists(await store.push(large))).toBe(true);
  });

  it("prepare a repository once, and say when it must be created", async () => {
    const prepared = [];
    const { registry } = await roundTrip({}, { prepare: async (host, name) => void prepared.push(`${host}/${name}`) });
    expect(prepared).toEqual([`${registry.host}/acme/app`]);
    registry.intercept = () => refusal(404, "NAME_UNKNOWN");
    expect(await explained(storageOf(registry).store("b").push(layer))).toContain("create the repository b first");
  });
});

describe("reads", () => {
  it("follow a redirect to storage that refuses a login", async () => {
    const storage = await startServer(async ({ headers }, response) =>
      response.writeHead(headers.authorization ? 400 : 200).end(await readAll(layer.open(), Infinity, "")),
    );
    const { registry, store } = await roundTrip({ auth: "token" });
    registry.intercept = () => ({ status: 307, headers: { location: `${storage.url}/signed` } });
    expect(await readAll(store.fetch(layer).open(), Infinity, "")).toHaveLength(layer.size);
    expect(await readAll(store.fetch(layer).open(5, 9), Infinity, "")).toEqual(await readAll(layer.open(5, 9), 9, ""));
  });

  it("hash manifests themselves, and refuse changed ones and schema 1", async () => {
    const { registry, store } = await roundTrip({});
    registry.intercept = () => ({ status: 200, body: image.root.bytes });
    expect((await store.resolve("1")).descriptor).toEqual(image.root.descriptor);
    await expect(store.resolve(layer.digest)).rejects.toMatchObject({ code: "integrity" });
    registry.intercept = () => json(200, { schemaVersion: 1 });
    await expect(store.resolve("1")).rejects.toMatchObject({ code: "unsupported" });
    registry.intercept = () => ({ status: 201, headers: { "docker-content-digest": layer.digest } });
    await expect(store.pushManifest(image.root, "2")).rejects.toMatchObject({ code: "integrity" });
  });

  it("take 403 for an absent tag only if the list of tags lacks it", async () => {
    const { registry, store } = await roundTrip({});
    registry.intercept = ({ kind }) => (kind === "manifests" ? refusal(403, "DENIED") : undefined);
    expect(await store.resolve("2")).toBeUndefined();
    await expect(store.resolve("1")).rejects.toMatchObject({ code: "denied" });
  });

  it("follow opaque links, but not in a circle", async () => {
    const page = (tags, next) =>
      json(200, { tags }, { "content-type": "text/plain", ...(next && { link: `<${next}>; rel="next"` }) });
    const registry = await startRegistry();
    const pages = {
      "": page(["a"], `${registry.url}/v2/a/tags/list?c=1`),
      "?c=1": page(null, "?c=2"),
      "?c=2": page(["b"]),
    };
    registry.intercept = ({ url }) => pages[url.search];
    expect(await storageOf(registry).store("a").tags()).toEqual(["a", "b"]);
    pages["?c=2"] = page(["b"], "?c=1");
    await expect(storageOf(registry).store("a").tags()).rejects.toMatchObject({ code: "limit" });
  });

  it("see no referrers in a fallback tag that leads to the subject itself", async () => {
    const registry = await startRegistry();
    const index = await pushImage(registry, "a:1", { platforms: ["linux/amd64"] });
    registry.intercept = (request, proceed) =>
      request.reference?.startsWith("sha256-") ? proceed({ ...request, reference: "1" }) : undefined;
    expect(await storageOf(registry).store("a").referrers(index.digest)).toEqual([]);
  });
});

it("says what a registry cannot do, and sends no name that it cannot hold", async () => {
  const { registry, store } = await roundTrip({ catalog: false });
  await expect(storageOf(registry).names()).rejects.toMatchObject({ code: "unsupported" });
  registry.intercept = ({ method }) =>
    method === "GET" ? undefined : refusal(method === "PUT" ? 415 : 405, "UNSUPPORTED");
  expect(await explained(store.pushManifest(randomImage({ docker: true }).root))).toContain("Docker's media types");
  await expect(store.delete(image.digest)).rejects.toMatchObject({ code: "unsupported" });
  registry.requests.length = 0;
  await expect(store.pushManifest(image.root, "1.0+build")).rejects.toMatchObject({ code: "invalid" });
  expect(await store.resolve("../../b/manifests/1")).toBeUndefined();
  expect(() => storageOf(registry).store("../b")).toThrow("cannot be the name");
  expect(registry.requests).toEqual([]);
});

import { pathToFileURL } from "node:url";
import { describe, expect, it } from "vitest";
import { bytesContent } from "../../src/base/content.ts";
import { uploaders } from "../../src/transfer/uploaders/index.ts";
import { serveFiles } from "../support/files-server.ts";
import { seededBytes } from "../support/images.ts";
import { workspace } from "../support/workspace.ts";
import { read, sum, testClient, tgz } from "./support.ts";

const left = { type: "npm", package: "left", version: "1.2.0" };
const withLogin = (properties) =>
  testClient({ logins: [[{ type: "NpmRegistry", hostname: "127.0.0.1" }, properties]] });

describe("the npm access", () => {
  it("falls back on the whole package, whose scope it escapes, and sends the token", async () => {
    const auth = "Bearer t0ken";
    const versions = {
      "1.2.0": { dist: { tarball: "/left.tgz", integrity: `sha512-${sum("sha512", "bytes", "base64")}` } },
    };
    const { url } = await serveFiles({
      "/@acme%2Fleft": { auth, body: JSON.stringify({ versions }) },
      "/left.tgz": { auth, body: "bytes" },
    });
    const access = { ...left, registry: url, package: "@acme/left" };
    const client = withLogin({ token: "t0ken" });
    expect(await read(access, client)).toMatchObject({
      text: "bytes",
      mediaType: "application/x-tgz",
      hint: "@acme/left:1.2.0",
    });
    await expect(read({ ...access, version: "9.0.0" }, client)).rejects.toThrow(/no package @acme\/left@9.0.0/);
  });

  it("keeps the password from another host that holds the tarball", async () => {
    const files = await serveFiles({ "/left.tgz": "bytes" });
    const { url } = await serveFiles({ "/left/1.2.0": JSON.stringify({ dist: { tarball: `${files.url}/left.tgz` } }) });
    await read({ ...left, registry: url }, withLogin({ username: "a", password: "b" }));
    expect(files.requests.map(({ headers }) => headers.authorization)).toEqual([undefined]);
  });

  it.each([{ shasum: sum("sha1", "other") }, { integrity: `sha512-${sum("sha512", "other", "base64")}` }])(
    "checks %j",
    async (dist) => {
      const { url } = await serveFiles({
        "/left/1.2.0": JSON.stringify({ dist: { tarball: "/t", ...dist } }),
        "/t": "bytes",
      });
      await expect(read({ ...left, registry: url })).rejects.toMatchObject({ code: "integrity" });
    },
  );

  it("reads local files for a registry that is a folder, and for no other", async () => {
    const space = workspace({ "left.tgz": "bytes" });
    const metadata = JSON.stringify({ dist: { tarball: pathToFileURL(space.path("left.tgz")).href } });
    space.write("left/1.2.0", metadata);
    const local = { ...left, registry: pathToFileURL(space.dir).href };
    expect((await read(local)).text).toBe("bytes");
    await expect(read(local, testClient({ attributes: { localaccess: false } }))).rejects.toMatchObject({
      code: "denied",
    });
    const { url } = await serveFiles({ "/left/1.2.0": metadata });
    await expect(read({ ...left, registry: url })).rejects.toMatchObject({ code: "invalid" });
  });
});

describe("the npm uploader", async () => {
  const manifest = { name: "left", version: "1.2.0", dependencies: { right: "^2" } };
  const bytes = await tgz({
    "package/package.json": JSON.stringify(manifest),
    "package/README.md": "# ü",
    "package/data": seededBytes(1, 900_001),
  });
  const upload = (config, client = testClient(), artifactType = "npmPackage", data = bytes) =>
    uploaders["ocm/npmPackage"](
      { kind: "blob", content: bytesContent(data, "application/x-tgz") },
      { client, config, artifactType },
    );

  it("logs in, and publishes the tarball with its dependencies", async () => {
    const { url, requests } = await serveFiles({
      "PUT /-/user/org.couchdb.user:ann": { status: 201, body: '{"token":"fresh"}' },
      "PUT /left": { status: 201, auth: "Bearer fresh" },
    });
    const access = await upload(url, withLogin({ username: "ann", password: "pw", email: "ann@test.invalid" }));
    expect(access).toEqual({ ...left, registry: url });
    const sent = JSON.parse(requests.at(-1).body);
    expect(sent).toMatchObject({
      readme: "# ü",
      versions: { "1.2.0": { ...manifest, dist: { shasum: sum("sha1", bytes) } } },
    });
    expect(sent._attachments["left-1.2.0.tgz"].data).toBe(bytes.toString("base64"));
  });

  it("skips the same package, and refuses another under its version", async () => {
    const present = (data) => JSON.stringify({ dist: { tarball: "/t", shasum: sum("sha1", data) } });
    const { url, routes, requests } = await serveFiles({ "/left/1.2.0": present(bytes) });
    expect(await upload({ url })).toEqual({ ...left, registry: url });
    routes["/left/1.2.0"] = present("other");
    await expect(upload({ url })).rejects.toMatchObject({ code: "conflict" });
    expect(requests.filter(({ method }) => method === "PUT")).toEqual([]);
  });

  it("declines other types, and names what is wrong with a package or the configuration", async () => {
    const { url } = await serveFiles();
    expect(await upload(url, testClient(), "blob")).toBeUndefined();
    await expect(upload(url, testClient(), "npmPackage", await tgz({ "package/a": "" }))).rejects.toThrow(
      /no package.json/,
    );
    await expect(upload({ uri: url })).rejects.toThrow(/did you mean url/);
  });
});

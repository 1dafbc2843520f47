import { existsSync, readdirSync, readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { bytesContent, readAll } from "../../src/base/content.ts";
import { digestOf } from "../../src/base/digest.ts";
import { fileEntry, writeTar } from "../../src/base/tar.ts";
import { createManifest, MEDIA } from "../../src/oci/manifest.ts";
import { expectImage, pushImage, storageOf } from "../support/images.ts";
import { startRegistry } from "../support/registry.ts";
import { workspace } from "../support/workspace.ts";

const platforms = ["linux/amd64", "linux/arm64"];
const rows = (table) =>
  table
    .trim()
    .split("\n")
    .map((line) => line.trim().split(/ +/));

async function pushFileSystem(registry, name, ...trees) {
  const store = storageOf(registry).store(name);
  const layers = [];
  for (const tree of trees) {
    const tar = await readAll(
      writeTar(Object.entries(tree).map(([path, text]) => fileEntry(path, text))),
      Infinity,
      "",
    );
    layers.push(await store.push(bytesContent(tar, MEDIA.layer)));
  }
  const config = await store.push(bytesContent('{"os":"linux"}', MEDIA.config));
  await store.pushManifest(createManifest({ schemaVersion: 2, mediaType: MEDIA.manifest, config, layers }), "1");
  return { layers, reference: `${registry.url}/${name}:1` };
}

it("lists artifacts with their parts and attachments, and tags in semantic order", async () => {
  const registry = await startRegistry();
  const index = await pushImage(registry, "app:1.10.0", { platforms });
  await pushImage(registry, "app:1.10", { platforms });
  await pushImage(registry, "app:v1.9", { seed: 2 });
  const signature = `${index.digest.replace(":", "-")}.sig`;
  await pushImage(registry, `app:${signature}`, { seed: 3 });
  const { ocm } = workspace();
  const table = rows(await ocm("get", "artifacts", "-r", "-a", index.reference));
  expect(table.map((row) => row.slice(-3, -1).join(" "))).toEqual([
    "KIND TAG",
    "index 1.10.0",
    "manifest -",
    "manifest -",
    `manifest ${signature}`,
  ]);
  expect(await ocm("show", "tags", "--semantic", `${registry.url}/app`, "<2")).toBe("1.9.0\n1.10.0\n1.10.0\n");
  expect(await ocm("show", "tags", "--repo", registry.url, "app:1.10")).toBe("1.10\n1.10.0\n");
});

it("carries images through an archive into a registry with TLS and a login", async () => {
  const [source, target] = [await startRegistry(), await startRegistry({ auth: "token", tls: true })];
  const app = await pushImage(source, "team/app:1", { platforms });
  await pushImage(source, "team/app:latest", { platforms });
  const db = await pushImage(source, "db", { seed: 2 });
  const { ocm, run } = workspace({}, { SSL_CERT_FILE: target.caFile });
  expect(await ocm("transfer", "artifacts", `${source.url}/team/app`, db.reference, "images.tgz")).toContain(
    "copied 3 from 3",
  );
  expect((await run("transfer", "artifacts", "images.tgz", target.url)).stderr).toContain(
    `docker login ${target.host}`,
  );
  const login = [":type=OCIRegistry", ":hostname=127.0.0.1", "username=tester", "password=s3cret"].flatMap((part) => [
    "--cred",
    part,
  ]);
  await ocm(
    ...login,
    "transfer",
    "artifacts",
    "-R",
    "images.tgz",
    `images.tgz//db@${db.digest}`,
    `${target.url}/mirror`,
  );
  await expectImage(storageOf(target).store("mirror/team/app"), "latest", app);
  await expectImage(storageOf(target).store("mirror/db"), db.digest, db);
});

it("copies what it can, fails for the rest, and lets no two artifacts take one tag", async () => {
  const [source, target] = [await startRegistry(), await startRegistry()];
  const broken = await pushImage(source, "app:1");
  await pushImage(source, "app:2", { seed: 2 });
  const { run } = workspace();
  expect((await run("transfer", "artifacts", `${source.url}/app`, `${target.url}/app:one`)).stderr).toContain(
    "would become",
  );
  source.repositories.get("app").blobs.delete(broken.blobs[0].digest);
  const { code, stderr } = await run("transfer", "artifacts", `${source.url}/app`, `${target.url}/app`);
  expect([code, await storageOf(target).store("app").tags()]).toEqual([1, ["2"]]);
  expect(stderr).toContain(`${broken.blobs[0].digest} was not found`);
});

it("describes and downloads layers and file systems", async () => {
  const registry = await startRegistry();
  const { reference, layers } = await pushFileSystem(
    registry,
    "fs",
    { a: "old", b: "gone" },
    { a: "new", ".wh.b": "" },
  );
  const { ocm, path, read } = workspace();
  expect(await ocm("describe", "artifacts", "--layerfiles", reference)).toMatch(
    /config json: \{"os":"linux"\}[^]*file: b/,
  );
  await ocm("download", "artifacts", "--dirtree", "-O", "tree", reference);
  expect([readdirSync(path("tree")), read("tree/a")]).toEqual([["a"], "new"]);
  await ocm("download", "artifacts", "--dirtree", "-t", "tgz", "-O", "packed", reference);
  expect(String(gunzipSync(readFileSync(path("packed"))))).toContain("new");
  await ocm("download", "artifacts", "--layers", "1", "-O", "layer", reference);
  expect(digestOf(readFileSync(path("layer")))).toBe(layers[1].digest);
});

it("downloads all tags into one set through the cache, and replaces no transport archive", async () => {
  const registry = await startRegistry();
  await pushImage(registry, "app:1");
  const { reference } = await pushImage(registry, "app:2", { seed: 2 });
  const { ocm, run, path } = workspace();
  const set = (await ocm("-X", "cache=blobs", "download", "artifacts", "-O", "out", `${registry.url}/app`)).replace(
    ": downloaded\n",
    "",
  );
  expect(await ocm("show", "tags", `./${set}`)).toBe("1\n2\n");
  expect(await ocm("-X", "cache=blobs", "clean", "cache", "--before", "1d")).toContain("deleted 0/6 entries");
  await ocm("transfer", "artifacts", reference, "./ctf");
  expect((await run("download", "artifacts", "-O", "ctf", reference)).code).toBe(1);
  expect(existsSync(path("ctf/artifact-index.json"))).toBe(true);
});

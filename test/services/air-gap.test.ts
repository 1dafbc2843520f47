// Deliveries between two real registries. The first one is stopped before anything is imported.
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { request } from "node:http";
import { describe, expect, it, vi } from "vitest";
import { digestOf } from "../../src/base/digest.ts";
import { keys, sign } from "../inspect/support.ts";
import { expectImage, pushImage, storageOf } from "../support/images.ts";
import { build, component, image, reference, text } from "../support/product.ts";
import { hasDockerRegistry, startDockerRegistry } from "../support/registry.ts";
import { startServer } from "../support/server.ts";
import { findProgram } from "../support/programs.ts";
import { workspace } from "../support/workspace.ts";

const skopeo = findProgram("skopeo");
const MIB = 1024 * 1024;
const EXPORT = ["transfer", "cv", "--recursive", "--copy-resources"];

async function sites() {
  const space = workspace({ "acme.pub": keys.publicKey });
  const [near, far] = [await startDockerRegistry(), await startDockerRegistry()];
  await build(`${near.url}/ocm`, [component("lib", "1.0.0", { resources: [text("notes", "lib")] })]);
  /** Publishes and signs a version with this image. */
  const release = async (version, imageReference) => {
    await build(`${near.url}/ocm`, [
      component("shop", version, { resources: [image("server", imageReference)], references: [reference("lib")] }),
    ]);
    await sign(`${near.url}/ocm//acme.org/shop:${version}`);
    return `${near.url}/ocm//acme.org/shop:${version}`;
  };
  /** Imports an archive, and checks signature and content on the far side. */
  const arrive = async (archive, version) => {
    await near.close();
    await space.ocm("transfer", "ctf", archive, `${far.url}/site`);
    const there = `${far.url}/site//acme.org/shop:${version}`;
    await space.ocm("verify", "cv", "--signature", "acme", "--public-key", "acme.pub", there);
    await space.ocm("check", "cv", "--deep", there);
  };
  return { ...space, near, far, release, arrive };
}

/** Passes requests on to a registry and counts the bytes of blobs. The blob `stallAt` stops halfway. */
async function startRelay(registry) {
  const relay = { stallAt: undefined, bytes: 0 };
  const server = await startServer((incoming, response) => {
    const { method, headers, url } = incoming;
    const passOn = async (answer) => {
      const body = Buffer.concat(await answer.toArray());
      response.writeHead(answer.statusCode, answer.headers);
      if (url.includes("/blobs/")) relay.bytes += body.length;
      if (relay.stallAt && url.endsWith(relay.stallAt) && method === "GET")
        response.write(body.subarray(0, body.length / 2));
      else response.end(body);
    };
    const onward = request(registry.url + url, { method, headers }, (answer) => void passOn(answer));
    incoming.pipe(onward.on("error", () => response.destroy()));
  });
  return Object.assign(relay, { url: server.url });
}

describe.skipIf(!hasDockerRegistry)("across an air gap", () => {
  it.skipIf(!skopeo)("a multi-platform image keeps its digest, as skopeo sees it", async () => {
    const { near, far, release, arrive, ocm, env, path, read } = await sites();
    const app = await pushImage(near, "shop/server:1", { platforms: ["linux/amd64", "linux/arm64"] });
    await ocm(...EXPORT, await release("1.0.0", app.reference), "shop.tgz");
    await arrive("shop.tgz", "1.0.0");
    const source = `docker://${far.host}/site/shop/server:1`;
    const flags = ["--all", "--preserve-digests", "--src-tls-verify=false", "--digestfile", path("digest")];
    execFileSync(skopeo, ["--insecure-policy", "copy", ...flags, source, `dir:${path("copy")}`], { env });
    expect(read("digest")).toBe(app.digest);
    for (const { digest } of app.blobs) expect(digestOf(readFileSync(path(`copy/${digest.slice(7)}`)))).toBe(digest);
  });

  it.each(["archive", "version"])(
    "a delta since an earlier %s is at most the changed layer plus 1 MiB",
    async (base) => {
      const { near, release, arrive, ocm, run, far, path } = await sites();
      const first = await release("1.0.0", (await pushImage(near, "server:1", { layers: [6 * MIB, MIB] })).reference);
      const second = await release(
        "1.1.0",
        (await pushImage(near, "server:2", { layers: [6 * MIB, 2 * MIB] })).reference,
      );
      await ocm(...EXPORT, first, "shop.tgz");
      await ocm(...EXPORT, "--since", base === "archive" ? "shop.tgz" : first, second, "update.tgz");
      expect(statSync(path("update.tgz")).size).toBeLessThanOrEqual(3 * MIB);
      await ocm("check", "cv", "--deep", "--local-resources", "--base", "shop.tgz", "update.tgz");
      expect(await run("transfer", "ctf", "update.tgz", `${far.url}/site`)).toMatchObject({
        code: 1,
        stderr: expect.stringContaining("acme.org/shop:1.0.0"),
      });
      expect(await storageOf(far).names()).toEqual([]);
      await arrive("shop.tgz", "1.0.0");
      await arrive("update.tgz", "1.1.0");
    },
  );

  it("a split archive is imported from its parts", async () => {
    const { near, release, arrive, ocm, dir } = await sites();
    const app = await pushImage(near, "server:1", { layers: [2 * MIB, MIB] });
    await ocm(...EXPORT, "--split-size", "1MiB", await release("1.0.0", app.reference), "shop.tgz");
    expect(
      readdirSync(dir)
        .filter((name) => name.startsWith("shop"))
        .sort(),
    ).toEqual(["000", "001", "002", "003", "sha256"].map((end) => `shop.tgz.${end}`));
    await ocm("check", "cv", "--deep", "--local-resources", "shop.tgz");
    await arrive("shop.tgz", "1.0.0");
  });

  it("a killed export goes on where it was", async () => {
    const { near, release, arrive, ocm, start, dir, path } = await sites();
    const app = await pushImage(near, "server:1", { layers: [4 * MIB, 4 * MIB] });
    const relay = await startRelay(near);
    const source = await release("1.0.0", `${relay.url}/server:1`);
    relay.stallAt = app.blobs[1].digest;
    const { child, done } = start(...EXPORT, source, "shop.tgz");
    // The work file has holes, so its length does not tell what is stored.
    const sizes = () => readdirSync(dir, { recursive: true }).map((file) => statSync(path(file)).blocks * 512);
    await vi.waitFor(() => expect(Math.max(...sizes())).toBeGreaterThan(4.5 * MIB), { timeout: 60_000 });
    child.kill("SIGKILL");
    await done;
    Object.assign(relay, { stallAt: undefined, bytes: 0 });
    await ocm(...EXPORT, source, "shop.tgz");
    expect(relay.bytes).toBeLessThanOrEqual(4 * MIB);
    await arrive("shop.tgz", "1.0.0");
  });

  it("referrers and cosign's tags arrive with their image", async () => {
    const { near, far, release, arrive, ocm } = await sites();
    const app = await pushImage(near, "server:1");
    const sbom = await pushImage(near, "server", {
      seed: 2,
      subject: app.root.descriptor,
      artifactType: "application/spdx+json",
    });
    const cosignTag = `${app.digest.replace(":", "-")}.sig`;
    const cosign = await pushImage(near, `server:${cosignTag}`, { seed: 3 });
    await ocm(...EXPORT, "--copy-referrers", await release("1.0.0", app.reference), "shop.tgz");
    await arrive("shop.tgz", "1.0.0");
    const store = storageOf(far).store("site/server");
    expect(await store.referrers(app.digest)).toMatchObject([{ digest: sbom.digest }]);
    await expectImage(store, sbom.digest, sbom);
    await expectImage(store, cosignTag, cosign);
  });
});

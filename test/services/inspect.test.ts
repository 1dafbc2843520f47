import { describe, expect, it } from "vitest";
import { keys, sign } from "../inspect/support.ts";
import { pushImage } from "../support/images.ts";
import { build, component, image, move, reference, text } from "../support/product.ts";
import { hasDockerRegistry, startDockerRegistry } from "../support/registry.ts";
import { workspace } from "../support/workspace.ts";

async function published() {
  const [space, registry] = [workspace({ "acme.pub": keys.publicKey }), await startDockerRegistry()];
  const images = [
    await pushImage(registry, "app:1", { layers: [9000, 100] }),
    await pushImage(registry, "app:2", { layers: [9000, 200] }),
  ];
  const repo = await build(`${registry.url}/ocm`, [
    component("lib", "1.0.0", { resources: [text("notes", "lib")] }),
    ...images.map((one, i) =>
      component("app", `${i + 1}.0.0`, { resources: [image("image", one.reference)], references: [reference("lib")] }),
    ),
  ]);
  const at = (version) => `${repo}//acme.org/app:${version}`;
  for (const version of ["1.0.0", "2.0.0"]) await sign(at(version));
  const verify = (where) => space.ocm("verify", "cv", "-s", "acme", "-k", "acme.pub", where);
  return { ...space, registry, images, repo, at, verify };
}

describe.skipIf(!hasDockerRegistry)("on a real registry", () => {
  it("diff tells a new release from a moved one", async () => {
    const { at, run, images, verify } = await published();
    const mirror = `${(await startDockerRegistry()).url}/mirror`;
    await move(at("2.0.0"), mirror);
    expect(await run("diff", "cv", "-r", at("2.0.0"), `${mirror}//acme.org/app:2.0.0`)).toMatchObject({
      code: 0,
      stdout: "",
    });
    const { code, stdout } = await run("diff", "cv", "-r", "-o", "json", at("1.0.0"), `${mirror}//acme.org/app:2.0.0`);
    expect([code, JSON.parse(stdout).addedBytes]).toEqual([
      1,
      200 + images[1].blobs[2].size + images[1].root.bytes.length,
    ]);
    await verify(`${mirror}//acme.org/app:2.0.0`);
  });

  it("check --deep finds a lost layer, and describe shows what that does to the signature", async () => {
    const { at, run, ocm, images, registry, repo, verify } = await published();
    await ocm("check", "cv", "--deep", repo);
    const lost = images[1].blobs[1].digest;
    expect((await fetch(`${registry.url}/v2/app/blobs/${lost}`, { method: "DELETE" })).status).toBe(202);
    const { code, stdout } = await run("check", "cv", "--deep", "-o", "json", repo);
    expect([code, JSON.parse(stdout).items]).toMatchObject([
      1,
      [{ status: "OK" }, { problems: [{ kind: "missing", message: expect.stringContaining(lost) }] }, { status: "OK" }],
    ]);
    expect(await ocm("describe", "cv", "-r", "-k", "acme.pub", at("1.0.0"))).toMatch(/V1_5 +verified/);
    expect(await ocm("describe", "cv", "-r", "-k", "acme.pub", at("2.0.0"))).toMatch(/V1_5 +could not be verified/);
    await verify(at("1.0.0"));
  });

  it("delete spares what is in use", async () => {
    const { at, run, ocm, repo, verify } = await published();
    expect(await run("delete", "cv", `${repo}//acme.org/lib:1.0.0`)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("acme.org/app:2.0.0"),
    });
    await ocm("delete", "cv", "--dry-run", at("2.0.0"));
    await ocm("delete", "cv", at("1.0.0"));
    expect((await ocm("list", "cv", repo)).match(/acme.org\S+ +\S+/g)).toEqual([
      "acme.org/app 2.0.0",
      "acme.org/lib 1.0.0",
    ]);
    await verify(at("2.0.0"));
  });

  it("list follows the pages of the catalog, and keeps to its sub path", async () => {
    const { ocm, registry, repo } = await published();
    await build(
      repo,
      Array.from({ length: 110 }, (_, i) => component(`part${i}`, "1.0.0")),
    );
    await build(`${registry.url}/ocm-other`, [component("other", "1.0.0")]);
    expect((await fetch(`${registry.url}/v2/_catalog`)).headers.get("link")).toContain('rel="next"');
    expect(JSON.parse(await ocm("list", "cv", "-o", "json", repo)).items).toHaveLength(113);
  });
});

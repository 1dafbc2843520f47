import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { expect, it } from "vitest";
import { build, component, intactVersions, move } from "../support/product.ts";
import { workspace } from "../support/workspace.ts";

async function withArchive() {
  const space = workspace();
  await build(space.path("ctf"), [component("bad", "1.0.0"), component("good", "1.0.0")]);
  return space;
}

it.each(["cv", "ctf"])("transfer %s copies the other versions when one cannot be read", async (kind) => {
  const { run, path } = await withArchive();
  const { artifacts } = JSON.parse(readFileSync(path("ctf/artifact-index.json"), "utf8"));
  const { digest } = artifacts.find(({ repository }) => repository.endsWith("/bad"));
  writeFileSync(path(`ctf/blobs/${digest.replace(":", ".")}`), "damaged");
  const { code, stdout, stderr } = await run("transfer", kind, "./ctf", "./copy");
  expect([code, stdout]).toEqual([1, expect.stringContaining("1 copied, 0 skipped, 1 failed")]);
  expect(stderr).toContain("Error: acme.org/bad:1.0.0");
  expect(await intactVersions(path("copy"))).toEqual(["good:1.0.0"]);
});

it("a version that does not exist leaves no target behind", async () => {
  const { run, path } = await withArchive();
  const { code, stderr } = await run("transfer", "cv", "./ctf//acme.org/good:9.0.0", "./copy");
  expect([code, stderr]).toEqual([1, expect.stringContaining("9.0.0 was not found")]);
  expect(existsSync(path("copy"))).toBe(false);
});

it("an uploader cannot be asked for while uploads are off", async () => {
  const { code, stderr } = await workspace().run(
    "transfer",
    "cv",
    "--disable-uploads",
    "--uploader",
    "ocm/npmPackage=u",
    "./ctf",
    "./copy",
  );
  expect([code, stderr]).toEqual([1, expect.stringContaining("not both")]);
});

it("a faulty mapocirepo is refused before anything is copied", async () => {
  const { path } = await withArchive();
  const client = { attributes: { mapocirepo: { mode: "short" } } };
  await expect(move(path("ctf"), path("copy"), { client })).rejects.toThrow("mapocirepo");
});

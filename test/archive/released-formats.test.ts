// Each folder in fixtures/formats holds what one release wrote. The files are never changed, and must always open.
import { cpSync, readdirSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { describe, expect, it } from "vitest";
import { intactVersions, move } from "../support/product.ts";
import { workspace } from "../support/workspace.ts";

const FIXTURES = new URL("../fixtures/formats/", import.meta.url);

describe.each(readdirSync(FIXTURES))("what %s wrote", (release) => {
  function copyOfRelease() {
    const space = workspace();
    cpSync(fileURLToPath(new URL(release, FIXTURES)), space.dir, { recursive: true });
    const verify = (version) =>
      space.ocm("verify", "cv", "-s", "acme", "-k", "acme.pub", "--lookup", "./directory", version);
    return { ...space, verify };
  }

  it.each(["directory", "archive.tar", "archive.tgz", "unpacked.tgz", "split.tgz"])(
    "%s verifies, and takes a delta",
    async (name) => {
      const { path, verify } = copyOfRelease();
      expect(await intactVersions(path(name))).toEqual(["app:1.0.0", "lib:1.0.0"]);
      expect(await move(path("delta.tgz"), path(name))).toMatchObject({ copied: 1, failed: 0 });
      for (const version of ["1.0.0", "2.0.0"]) await verify(`./${name}//acme.org/app:${version}`);
      expect(await intactVersions(path(name))).toEqual(["app:1.0.0", "app:2.0.0", "lib:1.0.0"]);
    },
  );

  it("a component archive verifies, and downloads against the record of verified versions", async () => {
    const { ocm, verify } = copyOfRelease();
    await verify("component-archive.tgz");
    expect(
      await ocm("download", "resources", "--verified", "verified.yaml", "-O", "-", "component-archive.tgz", "notes"),
    ).toBe("release 1.0.0");
  });
});

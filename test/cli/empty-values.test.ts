import { existsSync } from "node:fs";
import { expect, it } from "vitest";
import { component, intactVersions } from "../support/product.ts";
import { workspace } from "../support/workspace.ts";

it("does not take an empty --before for the whole cache", async () => {
  const entry = `cache/sha256.${"0".repeat(64)}`;
  const space = workspace({ [entry]: "blob" });
  expect((await space.run("-X", `cache=${space.path("cache")}`, "clean", "cache", "--before", "")).code).toBe(1);
  expect(existsSync(space.path(entry))).toBe(true);
});

it("takes a new archive as the first argument with --force, as with --create", async () => {
  const space = workspace({ "c.json": JSON.stringify(component("app", "1.0.0")) });
  await space.ocm("add", "cv", "--force", "new-ctf", "c.json");
  expect(await intactVersions(space.path("new-ctf"))).toEqual(["app:1.0.0"]);
});

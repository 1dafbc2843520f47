import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, vi } from "vitest";
import { pushImage } from "../support/images.ts";
import { build, component, fetchedBlobs, image, intactVersions, move } from "../support/product.ts";
import { startRegistry } from "../support/registry.ts";
import { workspace } from "../support/workspace.ts";

const LAYERS = [700_000, 900_000, 2_000_000];

/** Runs an export until it has two layers and half of the third, and ends it with the signal. */
async function interruptedExport(name, signal) {
  const [space, registry] = [workspace(), await startRegistry()];
  const app = await pushImage(registry, "app:1", { layers: LAYERS });
  const source = await build(space.path("source"), [
    component("app", "1.0.0", { resources: [image("image", app.reference)] }),
  ]);
  registry.faults = ({ reference }) => reference === app.blobs[2].digest && "stall-body";
  const { child, done } = space.start("transfer", "cv", "-V", source, join("out", name));
  const files = () =>
    readdirSync(space.path("out"), { recursive: true }).map((file) => space.path(join("out", String(file))));
  const data = () => files().find((file) => statSync(file).size > 2_500_000 + (name.includes(".") ? 262_144 : 0));
  await vi.waitFor(() => expect(data()).toBeDefined(), { timeout: 60_000 });
  child.kill(signal);
  const { code } = await done;
  registry.faults = undefined;
  registry.requests.length = 0;
  return { registry, app, source, code, files, data: data(), target: space.path(join("out", name)) };
}

describe.each(["ctf", "ctf.tar", "ctf.tgz"])("an export to %s", (name) => {
  it.each(["SIGKILL", "SIGINT"])("fetches only the rest after %s", async (signal) => {
    const { registry, app, source, target, code, files } = await interruptedExport(name, signal);
    expect(code).toBe(signal === "SIGINT" ? 130 : null);
    await expect(intactVersions(target)).rejects.toMatchObject({ code: "not-found" });
    await move(source, target);
    expect(fetchedBlobs(registry)).toEqual([app.blobs[2].digest]);
    expect(registry.requests.at(-1).headers.range).toMatch(/^bytes=[1-9]\d{5,}-/);
    expect(await intactVersions(target)).toEqual(["app:1.0.0"]);
    expect(files().filter((file) => file.includes(".ocm-work"))).toEqual([]);
  });
});

it("fetches anew what a crash has spoiled", async () => {
  const { source, target, data } = await interruptedExport("ctf", "SIGKILL");
  writeFileSync(data, readFileSync(data).fill(0, 100_000, 101_000));
  expect(await move(source, target)).toMatchObject({ copied: 1 });
  expect(await intactVersions(target)).toEqual(["app:1.0.0"]);
});

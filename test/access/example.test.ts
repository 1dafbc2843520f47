import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { build } from "rolldown";
import { expect, it } from "vitest";
import { workspace } from "../support/workspace.ts";
import { sum } from "./support.ts";

const inProject = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

it("runs examples/custom-access against the library's public exports", async () => {
  // The library looks for its package.json above itself.
  const space = workspace({ "package.json": readFileSync(inProject("package.json")) });
  await build({
    input: inProject("examples/custom-access/main.mjs"),
    platform: "node",
    resolve: { alias: { "ocm-ts": inProject("src/index.ts") } },
    external: ["openpgp", "cue-wasm", "pkijs", /^@sigstore\//],
    output: { dir: space.path("bundle"), entryFileNames: "main.mjs", chunkFileNames: "[name]-[hash].mjs" },
  });
  const { stdout } = await promisify(execFile)(process.execPath, ["bundle/main.mjs"], {
    cwd: space.dir,
    env: space.env,
  });
  expect(stdout).toBe(`greeting.txt ${sum("sha256", "hello\n")}\n`);
  expect(space.read("greeting.txt")).toBe("hello\n");
});

import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { startRegistry } from "../support/registry.ts";
import { workspace } from "../support/workspace.ts";

async function demo(...args) {
  const { stdout } = await promisify(execFile)(process.execPath, ["examples/demo.mjs", ...args], {
    env: workspace().env,
  });
  return stdout;
}

test("the demo runs on archives", async () => {
  const output = await demo();
  expect(output).toContain("$ ocm verify componentversions");
  expect(output).toContain("replicas: 3");
  expect(output).toContain("image: registry.example.com/site/acme.org/shop/image@sha256:");
  expect(output).toContain("value: Welcome behind the air gap");
});

test("the demo goes through a registry, also a second time, and renders the image's address there", async () => {
  const { url, host } = await startRegistry();
  await demo(`${url}/site`);
  expect(await demo(`${url}/site/`)).toContain(`image: ${host}/site/acme.org/shop/image@sha256:`);
});

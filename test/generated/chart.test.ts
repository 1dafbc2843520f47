import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { packageFile, packageVersion } from "../../src/base/package.ts";
import { parseYaml } from "../../src/base/yaml.ts";

const read = (path) => readFileSync(packageFile(path), "utf8");

// A chart must hold its own CRDs, and npm packs no symbolic link.
test("the chart has a copy of the CRDs", async () => {
  const texts = readdirSync(packageFile("deploy/crds"))
    .sort()
    .map((name) => read(`deploy/crds/${name}`));
  await expect(texts.join("---\n")).toMatchFileSnapshot(packageFile("deploy/chart/crds/crds.yaml"));
});

test("the chart has the package's version", () => {
  const version = packageVersion();
  expect(parseYaml(read("deploy/chart/Chart.yaml"), "Chart.yaml")).toMatchObject({ version, appVersion: version });
});

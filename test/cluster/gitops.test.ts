import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { packageFile } from "../../src/base/package.ts";
import { parseYaml, parseYamlDocuments } from "../../src/base/yaml.ts";
import { startBed } from "../support/cluster.ts";
import { workspace } from "../support/workspace.ts";

test("the tutorial's manifests take the demo's product to a Kustomization", async () => {
  const bed = await startBed();
  const url = `${bed.source.url}/delivery`;
  const demo = await promisify(execFile)(process.execPath, [packageFile("examples/demo.mjs"), url], {
    env: workspace().env,
  });
  const folder = /are in (.*)\n$/.exec(demo.stdout)[1];
  await bed.add("Secret", "acme-key", { stringData: { acme: readFileSync(join(folder, "acme.pub"), "utf8") } });

  const page = readFileSync(packageFile("docs/gitops.md"), "utf8").replaceAll("registry.example.com/delivery", url);
  for (const [, block] of page.matchAll(/```yaml\n(.*?)```/gs))
    for (const { apiVersion, kind, metadata, spec } of parseYamlDocuments(block, "the tutorial")) {
      const stored = await bed.add(kind, metadata.name, { apiVersion, spec });
      expect(stored.spec).toMatchObject(spec);
    }

  await bed.ready("FluxDeployer", "shop");
  expect((await bed.get("ComponentVersion", "shop")).status.verified).toBe(true);
  const { status } = await bed.snapshotOf("Configuration", "shop");
  expect((await bed.get("OCIRepository", "shop")).spec.url).toBe(status.repositoryURL.replace("https", "oci"));
  expect((await bed.get("Kustomization", "shop")).spec).toMatchObject({
    sourceRef: { name: "shop" },
    targetNamespace: "default",
  });
  const { spec } = parseYaml((await bed.filesOf("Configuration", "shop"))["deployment.yaml"], "the result");
  expect(spec.replicas).toBe(2);
  expect(spec.template.spec.containers).toMatchObject([
    { image: expect.stringContaining(`${bed.source.host}/delivery/acme.org/shop/image`), env: [{ value: "Welcome" }] },
  ]);
});

import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { build, component, folder, image, text } from "./component.ts";

const DEPLOYMENT =
  "# The shop\napiVersion: apps/v1\nkind: Deployment\nspec:\n  replicas: 0 # tuned\n  image: unset\n  note: none\n";
const SERVICE = '{"apiVersion": "v1", "kind": "Service"}';
const CONFIG = `
localization:
- {file: app.yaml, resource: {name: app}, image: spec.image}
configuration:
  defaults: {web: {replicas: 1, note: default}}
  rules:
  - {file: app.yaml, path: spec.replicas, value: (( web.replicas ))}
  - {file: app.yaml, path: spec.note, value: (( web.note ))}`;
const MAPPING = `
localization:
- file: app.yaml
  mapping:
    path: spec.image
    transform: |
      import "encoding/json"
      out: json.Marshal(component.references[0].component.resources[0].access.imageReference)
configuration:
  rules: [{file: app.yaml, path: spec.replicas, value: (( replicas ))}]`;
const RULES = `
templateResource: {resource: {name: files}}
configRules: [{file: app.yaml, path: spec.replicas, value: (( replicas ))}]
configScheme: {properties: {replicas: {type: integer}}}`;

async function shop() {
  const chart = { name: "chart", type: "helmChart", input: { type: "helm", path: "chart" } };
  const chartRules = text("chart-rules", "localization: [{file: web/values.yaml, resource: {name: app}, tag: tag}]");
  const own = [folder("files"), image("app", "h.test/app:1"), text("config", CONFIG, "configdata.ocm.software")];
  const { space } = await build(
    [
      component(
        "acme.org/shop",
        [...own, text("mapping", MAPPING), text("rules", RULES), chart, chartRules],
        [{ name: "db", componentName: "acme.org/db", version: "1.0.0" }],
      ),
      component("acme.org/db", [image("app", "h.test/db:2"), folder("files"), text("config", CONFIG)]),
    ],
    {
      "files/app.yaml": DEPLOYMENT,
      "files/sub/service.json": SERVICE,
      "files/other.yaml": "not: an object\n",
      "files/README.md": "{{ read me",
      "chart/Chart.yaml": "apiVersion: v2\nname: web\nversion: 1.0.0\n",
      "chart/values.yaml": "tag: unset\n",
      "chart/templates/a.yaml": "{{- if .Values.tag }}\na: 1\n{{- end }}\n",
      "a.yaml": "web: {replicas: 2, note: first}\n",
      "b.json": '{"web": {"note": "second"}}',
      "c.cue": "replicas: 2 * 4\n",
    },
  );
  return { ...space, render: (...args) => space.run("render", "ctf//acme.org/shop:1.0.0", ...args) };
}

test("prints the Kubernetes objects, localized and configured", async () => {
  const { render, tmp } = await shop();
  const rendered = DEPLOYMENT.replace("0 #", "3 #").replace("unset", "h.test/app:1").replace("none", "second");
  expect(
    await render("files", "--rules", "config", "--values", "a.yaml", "--values", "b.json", "--set", "web.replicas=3"),
  ).toMatchObject({
    code: 0,
    stdout: `---\n# Source: app.yaml\n${rendered}---\n# Source: sub/service.json\n${SERVICE}\n`,
    stderr: "",
  });
  expect(readdirSync(tmp)).toEqual([]);
});

test("writes the whole tree, and shows a diff", async () => {
  const { render, read } = await shop();
  const { stdout } = await render("files", "--rules", "config", "--reference", "db", "-O", "out", "--diff");
  expect(stdout).toMatch(/^--- a\/app.yaml\n\+\+\+ b\/app.yaml\n@@/);
  expect(stdout).toContain("\n+  replicas: 1 # tuned\n+  image: h.test/db:2\n");
  expect(stdout).not.toContain("service");
  expect([read("out/README.md"), read("out/sub/service.json")]).toEqual(["{{ read me", SERVICE]);
  expect(read("out/app.yaml")).toContain("note: default");
});

test("evaluates CUE in mappings and values", async () => {
  const { stdout } = await (await shop()).render("files", "--rules", "mapping", "--values", "c.cue");
  expect(stdout).toContain("replicas: 8 # tuned\n  image: h.test/db:2\n");
});

test("takes InstantiationRules beside the files or in their place", async () => {
  const { render } = await shop();
  expect((await render("rules", "--set", "replicas=5")).stdout).toContain("replicas: 5 #");
  expect(await render("files", "--rules", "rules", "--set", "replicas=many")).toMatchObject({
    code: 1,
    stdout: "",
    stderr: expect.stringContaining("replicas must be integer"),
  });
});

test("prints the values of a Helm chart", async () => {
  const { stdout, stderr } = await (await shop()).render("chart", "--rules", "chart-rules");
  expect(stdout).toBe('---\n# Source: web/values.yaml\ntag: "1"\n');
  expect(stderr).toContain("Helm chart");
});

test("does not let values go unused in silence", async () => {
  const { render } = await shop();
  expect(await render("files", "--set", "a=1")).toMatchObject({
    stdout: "",
    stderr: expect.stringContaining("--rules config"),
  });
});

test("explains files and rules that have changed places", async () => {
  const { render } = await shop();
  expect((await render("config", "--rules", "files")).stderr).toContain("the resource files holds files, not rules");
  expect((await render("config")).stderr).toContain("FILES --rules config");
});

import { execFileSync } from "node:child_process";
import { X509Certificate } from "node:crypto";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { packageFile, packageVersion } from "../../src/base/package.ts";
import { parseYamlDocuments } from "../../src/base/yaml.ts";
import { command as run } from "../../src/cli/commands/controller/run.ts";
import { chartValues, renderChart } from "../../src/controller/install/chart.ts";
import { VALUE_SETS } from "../support/helm.ts";
import { workspace } from "../support/workspace.ts";

const render = async (values, existing?) => renderChart("team", await chartValues(values), existing);
const ofKind = (objects, kind) => objects.filter((object) => object.kind === kind);
const argsOf = (objects) =>
  ofKind(objects, "Deployment").flatMap(({ spec }) => spec.template.spec.containers[0].args ?? []);

test("the generated certificate is good for the registry's addresses, and is made only once", async () => {
  const values = { registry: { address: "snapshots.test:5000" } };
  const [secret] = ofKind(await render(values), "Secret");
  const [authority, own] = ["ca.crt", "tls.crt"].map((key) => new X509Certificate(atob(secret.data[key])));
  expect([authority.ca, own.verify(authority.publicKey)]).toEqual([true, true]);
  for (const host of ["registry.team.svc.cluster.local", "snapshots.test"]) expect(own.checkHost(host)).toBe(host);

  expect(ofKind(await render(values, [secret]), "Secret")).toEqual([secret]);
  const foreign = { ...secret, metadata: { namespace: "team", name: secret.metadata.name } };
  expect(ofKind(await render(values, [foreign]), "Secret")).toEqual([]);
});

test("the chart passes only flags that the controller has", async () => {
  const args = [...argsOf(await render(VALUE_SETS.everything)), ...argsOf(await render(VALUE_SETS.plain))];
  const names = args.filter((arg) => arg.startsWith("--")).map((arg) => arg.slice(2).split("=")[0]);
  expect(Object.keys(run.flags)).toEqual(expect.arrayContaining(names));
  expect(args.filter((arg) => arg.includes("selector")).map((arg) => arg.replace(/.*?=/, ""))).toEqual([
    "!sharding.fluxcd.io/key",
    "sharding.fluxcd.io/key=one",
    "sharding.fluxcd.io/key=two",
  ]);
});

test("without TLS, the probes and the controller use plain HTTP in the release's namespace", async () => {
  const objects = await render(VALUE_SETS.plain);
  expect(JSON.stringify(objects)).not.toMatch(/HTTPS|tls-certs/);
  expect(argsOf(objects)).toContain("--oci-registry-addr=registry.team.svc.cluster.local:5000");
});

test("the aggregated roles add up to the single one, and Secrets never join view", async () => {
  const rulesOf = (roles) => roles.flatMap(({ rules = [] }) => rules.map((rule) => JSON.stringify(rule))).sort();
  const { clusterRole } = VALUE_SETS.everything.manager;
  const rolesFor = async (role) =>
    ofKind(await render({ ...VALUE_SETS.plain, manager: { clusterRole: role } }), "ClusterRole");
  const parts = await rolesFor(clusterRole);
  expect(rulesOf(parts)).toEqual(rulesOf(await rolesFor({ extraRules: clusterRole.extraRules })));
  const viewed = parts.filter(({ metadata }) => metadata.labels["rbac.authorization.k8s.io/aggregate-to-view"]);
  expect(viewed.map(({ metadata }) => metadata.name.replace("ocm-controller-", ""))).toEqual([
    "core-reader",
    "flux-reader",
    "ocm-reader",
  ]);
});

test.for([
  [{ manager: { replicas: 2 } }, "the chart has no value manager.replicas"],
  [{ manager: { shards: "one" } }, "manager.shards must be a list"],
  [{ registry: null }, "registry must be a map"],
  [{ registry: { tls: { enabled: "no" } } }, "registry.tls.enabled must be true or false"],
])("a wrong value is named: %j", ([values, message]) => expect(chartValues(values)).rejects.toThrow(message));

test("values that still name the Go image are refused", () =>
  expect(render({ manager: { image: { repository: "ghcr.io/open-component-model/ocm-controller" } } })).rejects.toThrow(
    "names the Go controller",
  ));

test("a dry run needs no cluster, and the flags for downloads only print a notice", async () => {
  const place = workspace({}, { PATH: "" });
  const flags = ["-d", "-n", "team", "-c", "own", "-v", "v0.26.0", "-u", "https://releases.test"];
  const install = await place.run("controller", "install", "--image=mirror.test/ocm:1", ...flags);
  expect(install.stderr).toMatch(/^note: --version has no effect.*\nnote: --base-url has no effect.*\n$/);
  const objects = parseYamlDocuments(install.stdout, "output");
  expect(ofKind(objects, "CustomResourceDefinition")).toHaveLength(8);
  expect(ofKind(objects, "Deployment")[0]).toMatchObject({
    metadata: { namespace: "team", name: "own" },
    spec: { template: { spec: { containers: [{ image: "mirror.test/ocm:1" }] } } },
  });
  expect(await place.ocm("controller", "uninstall", ...flags)).not.toMatch(/^kind: (Custom|Secret|Namespace)/m);
  expect(await place.ocm("controller", "uninstall", "--delete-crds", ...flags)).toMatch(/^kind: Custom/m);
});

test("the product's own component holds the command, the chart and both images", async () => {
  const place = workspace({ "cli.tgz": gzipSync("the package") });
  const args = [
    packageFile("scripts/package-component.mjs"),
    "--package=cli.tgz",
    "--out=gen",
    "--image=mirror.test/ocm:1",
  ];
  for (const _ of ["first", "again"])
    execFileSync(process.execPath, args, { cwd: place.dir, env: place.env, stdio: "pipe" });
  const reference = `gen/ctf//ocm.software/ocm-ts:${packageVersion()}`;
  const { items } = JSON.parse(await place.ocm("get", "resources", "-o", "json", reference));
  expect(
    Object.fromEntries(items.map(({ element }) => [element.name, element.access.imageReference ?? element.type])),
  ).toEqual({
    cli: "npmPackage",
    chart: "helmChart",
    "controller-image": "mirror.test/ocm:1",
    "registry-image": "docker.io/library/registry:3",
  });
});

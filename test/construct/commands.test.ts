import { existsSync } from "node:fs";
import { expect, test } from "vitest";
import { parseYaml, parseYamlDocuments } from "../../src/base/yaml.ts";
import { elementFlags, elementFromFlags } from "../../src/cli/commands/construct/element-flags.ts";
import { parseFlags } from "../../src/cli/parse.ts";
import { emptySettings } from "../../src/config/settings.ts";
import { workspace } from "../support/workspace.ts";

const words = (line) => line.split(" ");

test("variables come from the environment, settings and arguments, and a dry run creates nothing", async () => {
  const { ocm, run, path } = workspace(
    { "c.yaml": "{name: acme.org/app, provider: {name: '${A} ${B} ${C}'}}", "s.yaml": "{B: file, C: file}" },
    { A: "env", B: "env" },
  );
  const printed = await ocm(...words("add cv -c --dry-run -v 1.0 --addenv -s s.yaml c.yaml C=arg"));
  expect(parseYaml(printed, "output").provider.name).toBe("env file arg");
  expect((await run(...words("add cv -v 1.0 c.yaml"))).stderr).toContain("--create");
  expect(existsSync(path("transport-archive"))).toBe(false);
  await ocm(...words("add cv -c -v 1.0 new.tgz c.yaml"));
  await ocm(...words("add cv -v 2.0 new.tgz c.yaml"));
  expect(await ocm(...words("show versions new.tgz//acme.org/app"))).toBe("1.0\n2.0\n");
});

test("a component archive is filled step by step", async () => {
  const { ocm, run, read } = workspace({ "r.yaml": "# kept\nname: first\ntype: blob\ninput: {type: utf8, text: one}" });
  await ocm(...words("create ca acme.org/app 1.0.0 -p acme.org -p city=Bonn -F ca"));
  expect((await run(...words("create ca acme.org/app 2.0.0 -p acme.org -F ca"))).stderr).toContain("--force");
  await ocm(...words("add rcfg r.yaml --name ${N} --type blob --inputType utf8 --inputText two N=second"));
  expect(parseYamlDocuments(read("r.yaml"), "r").map(({ name }) => name)).toEqual(["first", "${N}"]);
  await ocm(...words("add resources ca r.yaml N=second"));
  await ocm(...words("add references ca --name db --component acme.org/db --version 1.10"));
  expect((await run(...words("add resources ca r.yaml N=second"))).stderr).toContain("--replace");
  expect(parseYaml(read("ca/component-descriptor.yaml"), "d").component).toMatchObject({
    provider: '{"name":"acme.org","labels":[{"name":"city","value":"Bonn"}]}',
    resources: [{ name: "first" }, { name: "second" }],
    componentReferences: [{ name: "db", version: "1.10" }],
  });
});

const fromFlags = (line) =>
  elementFromFlags({ settings: emptySettings() }, "resource", parseFlags(words(line), elementFlags("resource")).flags);

test.each([
  [
    "--label *a@v2=[1] --extra os=linux,arch=arm",
    { labels: [{ name: "a", version: "v2", signing: true, value: [1] }], extraIdentity: { os: "linux", arch: "arm" } },
  ],
  ['--resource {"name":"a","type":"t"} --name b --external', { name: "b", type: "t", relation: "external" }],
  [
    '--input {"type":"Dir"} --inputPath . --inputExcludes a',
    { input: { type: "Dir", path: ".", excludeFiles: ["a"] } },
  ],
  [
    "--label b=1 --label a=1 --label b=no",
    {
      labels: [
        { name: "a", value: 1 },
        { name: "b", value: false },
      ],
    },
  ],
  ["--inputType utf8 --inputJson [yes]", { input: { type: "utf8", json: [true] } }],
  ["--accessType s3/v2 --bucket b --reference k", { access: { type: "s3/v2", bucketName: "b", objectKey: "k" } }],
  ["--accessType wget --url u --header A:1,2", { access: { type: "wget", url: "u", header: { A: ["1", "2"] } } }],
  ["--accessType ociBlob/v1 --reference r --size 3", { access: { type: "ociBlob/v1", ref: "r", size: 3 } }],
  [
    "--accessType ocm --identityPath name=a --identityPath os=b --identityPath name=c",
    { access: { type: "ocm", resourceRef: { resource: { name: "a", os: "b" }, referencePath: [{ name: "c" }] } } },
  ],
])("%s", async (line, element) => {
  expect(await fromFlags(line)).toEqual(element);
});

test.each([
  ["--inputType file --inputText a", "--inputText does not apply to the input type file"],
  ["--inputType file --accessType none", "not both"],
  ["--inputPath a", "needs --inputType"],
])("%s is refused", async (line, message) => {
  await expect(fromFlags(line)).rejects.toThrow(message);
});

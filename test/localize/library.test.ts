import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { configure, folderFileSystem, instantiate, localize, localizeMappings } from "../../src/localize/index.ts";
import { build, component, folder, image, text } from "./component.ts";

const DIGEST = `sha256:${"a".repeat(64)}`;

test("localize names its substitutions and splits addresses without normalising them", async () => {
  const { client, version } = await build([
    component(
      "acme.org/app",
      [image("app", "nginx:1.25"), text("note", "x")],
      [{ name: "db", componentName: "acme.org/db", version: "1.0.0" }],
    ),
    component("acme.org/db", [image("app", `h.test:5000/db:15@${DIGEST}`)]),
  ]);
  const resource = { name: "app" };
  expect(await localize(client, version, [{ file: "f", resource, image: "i" }])).toEqual([
    { name: "image mapping 1", file: "f", path: "i", value: "nginx:1.25" },
  ]);
  expect(
    await localizeMappings(client, version, [
      { name: "db", resource, referencePath: [{ name: "db" }], repository: "r", tag: "t" },
    ]),
  ).toEqual([
    { name: 'image mapping "db"-repository', path: "r", value: "h.test:5000/db" },
    { name: 'image mapping "db"-tag', path: "t", value: `15@${DIGEST}` },
  ]);
  await expect(localizeMappings(client, version, [{ resource: { name: "note" }, image: "i" }])).rejects.toThrow(
    "is not an image",
  );
  await expect(localizeMappings(client, version, [{ resource }])).rejects.toThrow("needs a path");
});

test("configure evaluates rules with config, template and libraries, after the earlier substitutions", async () => {
  const library = 'utilities:\n  <<: (( &inject ))\n  url: (( |h|->"https://" h ))\n';
  const { client, version } = await build([component("acme.org/app", [text("lib", library)])]);
  const earlier = { name: "first", file: "f", path: "a", value: 1 };
  const options = {
    substitutions: [earlier],
    config: "host: shop",
    template: { port: "(( adjustments.first.value + 442 ))" },
    libraries: [{ resource: { name: "lib" } }],
    schema: { required: ["host"] },
  };
  const rules = [{ file: "f", path: "b", value: '(( utilities.url(host) ":" port ))' }];
  expect(await configure(client, version, rules, options)).toEqual([
    earlier,
    { file: "f", path: "b", value: "https://shop:443" },
  ]);
  await expect(configure(client, version, rules, { ...options, config: {} })).rejects.toThrow("host is missing");
});

test("instantiate fills a folder, and leaves none when a rule fails", async () => {
  const resources = [folder("files"), image("app", "h.test/app:1")];
  const { client, version, space } = await build([component("acme.org/app", resources)], {
    "files/a.yaml": "image: x # c\nsize: 0\n",
  });
  const rules = `templateResource: {resource: {name: files}}
localizationRules: [{file: a.yaml, resource: {name: app}, image: image}]
configRules: [{file: a.yaml, path: size, value: (( size ))}]`;
  const fileSystem = folderFileSystem(space.path("out"));
  await expect(instantiate(client, version, rules, { fileSystem })).rejects.toThrow("size");
  await expect(instantiate(client, version, rules, { fileSystem, types: ["helmChart"] })).rejects.toThrow(
    "not helmChart",
  );
  expect(existsSync(space.path("out"))).toBe(false);
  await instantiate(client, version, rules, { fileSystem, config: { size: 2 } });
  expect(space.read("out/a.yaml")).toBe("image: h.test/app:1 # c\nsize: 2\n");
});

test("instantiate unpacks a type of the user's with the user's download handler", async () => {
  const handler = async (_, { path }) => {
    mkdirSync(path);
    writeFileSync(join(path, "a.yaml"), "a: 0\n");
    return path;
  };
  const extensions = {
    downloadHandlers: { own: handler },
    downloadRegistrations: [{ name: "own", artifactType: "acme" }],
  };
  const { client, version } = await build(
    [component("acme.org/app", [text("own", "x", "acme"), text("plain", "x")])],
    {},
    { extensions },
  );
  const rulesFor = (name) => ({
    templateResource: { resource: { name } },
    configRules: [{ file: "a.yaml", path: "a", value: 1 }],
  });
  const files = await instantiate(client, version, rulesFor("own"));
  expect((await files.read("a.yaml")).data.toString()).toBe("a: 1\n");
  await expect(instantiate(client, version, rulesFor("plain"))).rejects.toThrow(
    "the resource plain is not a tar archive",
  );
});

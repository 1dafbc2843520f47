import { describe, expect, test } from "vitest";
import { applyConfiguration, applyLocalization, parseConfigData } from "../../src/localize/config-data.ts";
import { memoryFileSystem, requireFile } from "../../src/localize/file-system.ts";
import { checkSchema } from "../../src/localize/json-schema.ts";
import { parseValues, valuesFromSetting } from "../../src/localize/values.ts";
import { image } from "./component.ts";

const DIGEST = `sha256:${"a".repeat(64)}`;

async function run(apply, rules, ...rest) {
  const files = memoryFileSystem({ "a.yaml": "v: 0\n" });
  const warnings = [];
  await apply(files, parseConfigData(rules, "rules"), ...rest.slice(0, -1), {
    ...rest.at(-1),
    log: ({ message }) => warnings.push(message),
  });
  return { text: Buffer.from(await requireFile(files, "a.yaml")).toString(), warnings };
}

describe("localization rules", () => {
  const localized = (rule, resources) =>
    run(applyLocalization, `localization: [{file: a.yaml, ${rule}}]`, {
      resources,
      name: "app:1",
      component: () => ({ version: "1" }),
    });
  const all = "resource: {name: i}, registry: v, repository: r, fullyQualifiedRepository: f, image: i, tag: t";

  test.each([
    ["nginx", "index.docker.io", "library/nginx", ":latest"],
    ["docker.io/nginx:v1", "index.docker.io", "library/nginx", ":v1"],
    ["acme/app:v1", "index.docker.io", "acme/app", ":v1"],
    ["http://localhost:5000/app:v1", "localhost:5000", "app", ":v1"],
    [`host:5000/a/b:1@${DIGEST}`, "host:5000", "a/b", `@${DIGEST}`],
  ])("the parts of %s", async (reference, registry, repository, suffix) => {
    const name = `${registry}/${repository}`;
    const { text } = await localized(all, [image("i", reference)]);
    expect(text).toBe(`v: ${registry}\nr: ${repository}\nf: ${name}\ni: ${name}${suffix}\nt: ${suffix.slice(1)}\n`);
  });

  test("extraIdentity picks among resources of one name", async () => {
    const resources = ["a", "b"].map((os) => image("i", `h.test/i:${os}`, { extraIdentity: { os } }));
    expect((await localized("resource: {name: i, extraIdentity: {os: b}}, tag: v", resources)).text).toBe("v: b\n");
    await expect(localized("resource: {name: i}, tag: v", resources)).rejects.toThrow(
      "localization rule 1: app:1 has no resource",
    );
    await expect(localized("resource: {name: i, extraIdentity: {os: b}}, tag: v", [resources[0]])).rejects.toThrow(
      "no resource",
    );
  });

  test("an image that is stored in the version has no address", async () => {
    const packed = image("i", "", { access: { type: "localBlob", localReference: DIGEST } });
    await expect(localized(all, [packed])).rejects.toMatchObject({
      details: { try: expect.stringContaining("transfer") },
    });
  });

  test("errors name the line and the field", () => {
    expect(() => parseConfigData("localization:\n- file: a\n  resource: {}", "rules")).toThrow(
      "rules:3: localization[0].resource.name is missing",
    );
    expect(() => parseConfigData("localization:\n- file: a", "rules")).toThrow(
      "rules:2: localization[0] needs a resource or a mapping",
    );
    expect(() => parseConfigData("- a", "rules")).toThrow("must be a map");
  });
});

describe("configuration rules", () => {
  const configured = (value, values, more = "") =>
    run(
      applyConfiguration,
      `configuration:\n  rules: [{file: a.yaml, path: v, value: '${value}'}]\n  ${more}`,
      values,
      {},
    );

  test("values lie over the defaults: maps merge, all else replaces", async () => {
    const defaults = "defaults: {m: {a: 1, b: 2, l: [1, 2], d: off, tag: 1.10, u: 'h/(( name ))'}}";
    const { text } = await configured("(( m ))", { m: { b: null, l: [3], c: 4 }, name: "x" }, defaults);
    expect(text).toBe('v:\n  a: 1\n  b: null\n  c: 4\n  d: false\n  l:\n    - 3\n  tag: "1.10"\n  u: h/x\n');
  });

  test("a value called name is not hidden by the rule", async () => {
    expect((await configured("(( name ))", { name: "shop" })).text).toBe("v: shop\n");
  });

  test.each(["owner", 'env("PATH")', 'read("package.json")', 'exec("echo", "x")'])(
    "%s is out of reach",
    async (expression) => {
      await expect(configured(`(( ${expression} ))`, {})).rejects.toMatchObject({ name: "OcmError" });
    },
  );

  test("values that break the schema give a warning", async () => {
    const schema = "schema: {properties: {count: {type: integer}}}";
    expect(await configured("(( count ))", { count: "two" }, schema)).toEqual({
      text: "v: two\n",
      warnings: ["the configuration does not fit its schema: count must be integer"],
    });
    expect((await configured("(( count ))", { count: 2 }, schema)).warnings).toEqual([]);
  });
});

describe("JSON Schema", () => {
  test("names every field at fault", async () => {
    const item = {
      required: ["host"],
      additionalProperties: false,
      properties: { "a/b": { enum: ["x"] }, ip: { format: "ipv4" } },
    };
    await expect(
      checkSchema({ properties: { l: { items: item } } }, { l: [{ "a/b": 1, hots: 1, ip: "x" }] }, "it"),
    ).rejects.toThrow(
      'it does not fit its schema: l[0].host is missing; l[0].hots is not a known field; l[0].a/b must be one of ["x"]; l[0].ip must match format "ipv4"',
    );
  });

  test.each([
    [{ minimum: 0, exclusiveMinimum: true }],
    [{ $schema: "http://json-schema.org/draft-06/schema#", exclusiveMinimum: 0 }],
    [{ $schema: "https://json-schema.org/draft/2020-12/schema", $ref: "#/$defs/a", $defs: { a: { minimum: 1 } } }],
  ])("knows the draft of %j", async (schema) => {
    await checkSchema(schema, 2n ** 60n, "it");
    await expect(checkSchema(schema, 0, "it")).rejects.toThrow("does not fit");
  });

  test.each([[{ type: "text" }], [{ $ref: "other.json" }], [{ $ref: "#" }], ["text"]])(
    "refuses the schema %j",
    async (schema) => {
      await expect(checkSchema(schema, {}, "it")).rejects.toMatchObject({
        name: "OcmError",
        message: expect.stringContaining("JSON Schema"),
      });
    },
  );
});

describe("values", () => {
  test("come from files as people save them", async () => {
    const saved = Buffer.from("\ufeff---\r\na:\r\n  b: {version: 1.10, ratio: 0.50}  \r\n---\r\n", "utf16le");
    expect(await parseValues(saved, "v.yaml", { subPath: "a.b" })).toEqual({ version: "1.10", ratio: 0.5 });
    expect(await parseValues("# none", "v.yaml")).toEqual({});
    await expect(parseValues("a: 1", "v.yaml", { subPath: "a" })).rejects.toThrow("v.yaml has no map at a");
    await expect(parseValues("[1]", "v.yaml")).rejects.toThrow("v.yaml must be a map");
  });

  test.each([
    ["a.b=3", { a: { b: 3 } }],
    ["a\\.b=x=1,2", { "a.b": "x=1,2" }],
    ["a=false", { a: false }],
    ["a=1.10", { a: "1.10" }],
    ["a=007", { a: "007" }],
    ["a=", { a: "" }],
    ['a="3"', { a: "3" }],
    ["a=[1, x]", { a: [1, "x"] }],
  ])("the setting %s", (setting, expected) => expect(valuesFromSetting(setting)).toEqual(expected));

  test.each(["a", "=1", "a..b=1"])("%s is no setting", (setting) =>
    expect(() => valuesFromSetting(setting)).toThrow("KEY"),
  );
});

import { readFileSync } from "node:fs";
import { toJsonSchema } from "@valibot/to-json-schema";
import { Ajv } from "ajv";
import { expect, test } from "vitest";
import { parseYaml } from "../../src/base/yaml.ts";
import { INPUT_ALIASES, INPUT_SCHEMAS } from "../../src/construct/inputs/schema.ts";
import { COMPONENT_VERSION, componentSchema, ELEMENT_SCHEMAS } from "../../src/construct/specification.ts";
import * as model from "../../src/model/schema.ts";

const ref = (name) => ({ $ref: `#/definitions/${name}` });
const only = (key, schema) => ({ type: "object", properties: { [key]: schema }, additionalProperties: false });

/** An editor sees the template, so a field with a pattern may also hold a variable. */
const TEMPLATE = { type: "string", pattern: String.raw`\$\{|\{\{|\(\(` };

function convert(schema) {
  const { $schema: _, ...converted } = toJsonSchema(schema, { ignoreActions: ["check"], definitions: {} });
  return JSON.parse(JSON.stringify(converted), (key, value) => {
    if (key === "$defs") return undefined;
    if (typeof value?.pattern !== "string") return value;
    const { description, ...rule } = value;
    return { description, anyOf: [rule, ref("template")] };
  });
}

function withFields(schema, fields) {
  for (const [key, field] of Object.entries(fields))
    if (key in schema.properties)
      schema.properties[key] = { description: schema.properties[key].description, ...field };
  return schema;
}

function constructorSchema() {
  const { pattern } = toJsonSchema(model.version);
  const versions = [{ type: "string", pattern }, { type: "number" }, ref("template")];
  const version = { anyOf: [...versions, { const: COMPONENT_VERSION }] };
  const namesOf = (kind) =>
    [kind, ...Object.keys(INPUT_ALIASES).filter((alias) => INPUT_ALIASES[alias] === kind)].flatMap((name) => [
      name,
      `${name}/v1`,
    ]);
  const kinds = Object.keys(INPUT_SCHEMAS);
  const element = (kind) => {
    const { version: _, ...entries } = ELEMENT_SCHEMAS[kind].entries;
    const schema = convert({ ...ELEMENT_SCHEMAS[kind], entries });
    schema.properties.version = version;
    if (kind === "reference") return { ...schema, required: [...schema.required, "version"] };
    const content = [{ required: ["input"] }, { required: ["access"] }];
    return { ...withFields(schema, { input: { allOf: [ref("input")] } }), oneOf: content };
  };
  const list = (name) => ({ type: "array", items: ref(name) });
  return {
    $schema: "http://json-schema.org/draft-07/schema#",
    title: "OCM component constructor",
    if: { type: "object", anyOf: [{ required: ["components"] }, { required: ["component"] }] },
    // oxlint-disable-next-line unicorn/no-thenable
    then: { anyOf: [only("components", list("component")), only("component", ref("component"))] },
    else: ref("component"),
    definitions: {
      template: TEMPLATE,
      component: withFields(convert(componentSchema), {
        version: { anyOf: versions },
        resources: list("resource"),
        sources: list("source"),
        references: list("reference"),
        componentReferences: list("reference"),
      }),
      ...Object.fromEntries(Object.keys(ELEMENT_SCHEMAS).map((kind) => [kind, element(kind)])),
      input: {
        type: "object",
        required: ["type"],
        properties: { type: { type: "string", examples: kinds } },
        allOf: kinds.map((kind) => ({
          if: { properties: { type: { enum: namesOf(kind) } } },
          // oxlint-disable-next-line unicorn/no-thenable
          then: withFields(convert(INPUT_SCHEMAS[kind]), { version: { type: ["string", "number"] } }),
        })),
      },
    },
  };
}

test("schemas/constructor.schema.json is fresh", async () => {
  await expect(`${JSON.stringify(constructorSchema(), null, 2)}\n`).toMatchFileSnapshot(
    "../../schemas/constructor.schema.json",
  );
});

test("the schema accepts the example, and refuses mistakes in it", () => {
  const isValid = new Ajv({ strict: false }).compile(constructorSchema());
  const text = readFileSync("examples/shop/component-constructor.yaml", "utf8");
  const accepts = (from, to) => isValid(parseYaml(text.replace(from, to), "example"));
  expect(accepts("", "")).toBe(true);
  expect(accepts("compress:", "compres:")).toBe(false);
  expect(accepts("name: acme.org/shop", "name: Shop")).toBe(false);
  expect(accepts("version: 0.3.0", "version: latest")).toBe(false);
});

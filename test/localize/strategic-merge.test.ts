import { expect, test } from "vitest";
import { parseYamlDocuments } from "../../src/base/yaml.ts";
import { strategicMerge } from "../../src/localize/strategic-merge.ts";

const merge = (base, patch) =>
  strategicMerge(
    { data: Buffer.from(base), name: "base.yaml" },
    { data: Buffer.from(patch), name: "patch.yaml" },
  ).toString();
const object = (spec, kind = "Pod", apiVersion = "v1") =>
  `apiVersion: ${apiVersion}\nkind: ${kind}\nmetadata: {name: x}\nspec: ${spec}\n`;

test.each([
  ["maps merge and null deletes", "{a: {b: 1, c: 2, d: 3}}", "{a: {b: 5, c: null}}", "{a: {b: 5, d: 3}}"],
  ["a quoted scalar stays a string", "{a: '1', b: 1}", "{a: 2, b: '2'}", "{a: '2', b: '2'}"],
  ["a new map loses its nulls", "{}", "{a: {b: null, c: 1}}", "{a: {c: 1}}"],
  [
    "containers merge by name, the patch's first",
    "{containers: [{name: a}, {name: b, args: [x], env: [{name: E, value: e}]}]}",
    "{containers: [{name: c}, {name: b, args: [z], env: [{name: F}]}]}",
    "{containers: [{name: c}, {name: b, args: [z], env: [{name: F}, {name: E, value: e}]}, {name: a}]}",
  ],
  [
    "ports pair by number and protocol",
    "{containers: [{name: a, ports: [{containerPort: 53, protocol: TCP}, {containerPort: 53, protocol: UDP}]}]}",
    "{containers: [{name: a, ports: [{containerPort: 53, protocol: UDP, name: dns}]}]}",
    "{containers: [{name: a, ports: [{containerPort: 53, protocol: UDP, name: dns}, {containerPort: 53, protocol: TCP}]}]}",
  ],
  ["other lists are replaced", "{tolerations: [{key: a}]}", "{tolerations: [{key: b}]}", "{tolerations: [{key: b}]}"],
  [
    "an entry is deleted",
    "{volumes: [{name: a}, {name: b}]}",
    "{volumes: [{name: a, $patch: delete}]}",
    "{volumes: [{name: b}]}",
  ],
  [
    "a list is replaced",
    "{volumes: [{name: a}]}",
    "{volumes: [{name: b}, {$patch: replace}]}",
    "{volumes: [{name: b}]}",
  ],
  ["a list is deleted", "{a: 1, volumes: [{name: a}]}", "{volumes: [{$patch: delete}]}", "{a: 1}"],
  ["a map is replaced", "{a: {b: 1}}", "{a: {$patch: replace, c: 1}}", "{a: {c: 1}}"],
  ["a map is deleted", "{a: {b: 1}, c: 1}", "{a: {$patch: delete}}", "{c: 1}"],
  ["an alias is a copy", "{a: &x {k: 1}, b: *x}", "{a: {k: 2}}", "{a: {k: 2}, b: {k: 1}}"],
])("%s", (_, base, patch, expected) => {
  expect(parseYamlDocuments(merge(object(base), object(patch)), "result")).toEqual(
    parseYamlDocuments(object(expected), "expected"),
  );
});

test("the lists of custom kinds are replaced", () => {
  const custom = (name) => object(`{containers: [{name: ${name}}]}`, "App", "acme.org/v1");
  expect(parseYamlDocuments(merge(custom("a"), custom("b")), "result")[0].spec).toEqual({
    containers: [{ name: "b" }],
  });
});

test("scalars keep their spelling, and objects their order", () => {
  const base = `${object("{mode: 0644, b: yes, s: 'no'}")}---\n${object("{}", "Service")}---\n${object("{}", "Secret")}`;
  const patch = `${object("{}", "Service")}$patch: delete\n---\n${object("{v: 1.10}")}`;
  const head = (kind) => `apiVersion: v1\nkind: ${kind}\nmetadata:\n  name: x\nspec:`;
  expect(merge(base, patch)).toBe(
    `${head("Pod")}\n  mode: 0644\n  b: yes\n  s: 'no'\n  v: 1.10\n---\n${head("Secret")} {}\n`,
  );
});

test.each([
  [object("{}", "Service"), "patch.yaml patches v1 Service default/x, which is not in base.yaml"],
  ["a: 1", "patch.yaml holds a document that is no Kubernetes object"],
  [object("{containers: [{image: i}]}"), "an entry of spec.containers lacks name"],
  [object("[1]"), "spec is a list, but a map in the base"],
  [object("{$patch: drop}"), "$patch must be"],
])("a bad patch is explained (%#)", (patch, message) => expect(() => merge(object("{}"), patch)).toThrow(message));

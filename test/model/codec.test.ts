import { expect, test } from "vitest";
import { decodeDescriptor, encodeDescriptor, parseDescriptor, serializeDescriptor } from "../../src/model/codec.ts";

const resource = { name: "notes", version: "1.0.0", type: "blob", relation: "local", access: { type: "none" } };
const document = (component = {}, top = {}) => ({
  meta: { schemaVersion: "v2" },
  component: {
    name: "acme.org/app",
    version: "1.0.0",
    provider: "acme.org",
    repositoryContexts: [],
    sources: [],
    componentReferences: [],
    resources: [resource],
    ...component,
  },
  ...top,
});

test("unknown fields are written back", () => {
  const resources = [{ ...resource, colour: "red", extraIdentity: { constructor: "x" } }];
  const original = document({ future: [1], resources }, { extra: { a: 2n ** 60n } });
  const text = serializeDescriptor(decodeDescriptor(original, "d"));
  expect(encodeDescriptor(parseDescriptor(Buffer.from(text), "d"))).toStrictEqual(original);
});

test("a descriptor survives the other scheme", () => {
  const original = document({ provider: '{"name":"acme.org","labels":[{"name":"city","value":"A\\u0026B"}]}' });
  const converted = encodeDescriptor(decodeDescriptor(original, "d"), "ocm.software/v3alpha1");
  expect(converted).toStrictEqual({
    apiVersion: "ocm.software/v3alpha1",
    kind: "ComponentVersion",
    metadata: {
      name: "acme.org/app",
      version: "1.0.0",
      provider: { name: "acme.org", labels: [{ name: "city", value: "A&B" }] },
    },
    repositoryContexts: [],
    spec: { resources: [resource] },
  });
  expect(encodeDescriptor(decodeDescriptor(converted, "d"), "v2")).toStrictEqual(original);
});

test("null lists and the older srcRef are read", () => {
  const srcRef = [{ identitySelector: { name: "code" } }];
  const read = decodeDescriptor(document({ sources: null, resources: [{ ...resource, digest: null, srcRef }] }), "d");
  expect(read.sources).toEqual([]);
  expect(read.resources).toStrictEqual([{ ...resource, srcRefs: srcRef }]);
});

test("an unquoted version is text, but a label's number is a number", () => {
  const text = JSON.stringify(document({ labels: [{ name: "l", value: { version: "1.0.0" } }] }));
  const read = parseDescriptor(text.replaceAll('"1.0.0"', " 1.10"), "d");
  expect([read.version, read.resources[0].version, read.labels[0].value]).toEqual(["1.10", "1.10", { version: 1.1 }]);
});

const label = { name: "a", value: null };
test.each([
  [{ name: "App" }, 'component.name is "App", but must be a domain'],
  [{ version: "1.02" }, "component.version"],
  [{ provider: undefined }, "component.provider"],
  [{ labels: [label, label] }, 'component.labels[1] repeats the label "a"'],
  [{ labels: [{ name: "a" }] }, "component.labels[0].value is missing"],
  [{ resources: [resource, resource] }, "component.resources[1] repeats the identity of notes"],
  [{ resources: [{ ...resource, relation: "near" }] }, 'must be "local" or "external", not "near"'],
  [{ resources: [{ ...resource, extraIdentity: { name: "x" } }] }, "extraIdentity.name is reserved"],
  [{ resources: [[]] }, "component.resources[0] must be a map, not a list"],
  [{ componentReferences: [{ name: "db", componentNmae: "a.org/b" }] }, "did you mean componentName?"],
])("%j is refused", (change, message) => {
  expect(() => decodeDescriptor(document(change), "d")).toThrow(message);
});

test("errors give the line, and writing validates too", () => {
  const descriptor = decodeDescriptor(document(), "d");
  const text = serializeDescriptor(descriptor).replace("name: notes", "name: 12");
  expect(() => parseDescriptor(text, "d.yaml")).toThrow("d.yaml:9: component.resources[0].name must be text");
  expect(() => serializeDescriptor({ ...descriptor, version: "latest" })).toThrow("latest");
});

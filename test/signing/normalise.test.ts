import { describe, expect, it } from "vitest";
import { normalise, normaliseAsEarliest } from "../../src/model/normalise.ts";
import { descriptorOf, referenceTo } from "./fixtures.ts";

const [V1, V2, V3, V4] = ["v1", "v2", "v3", "v4alpha1"].map((name) => `jsonNormalisation/${name}`);
const resource = (version, fields = {}) => ({
  name: "data",
  version,
  type: "blob",
  relation: "local",
  access: { type: "wget" },
  ...fields,
});
const component = (fields, algorithm = V3) => JSON.parse(normalise(descriptorOf("app", fields), algorithm)).component;
const labelled = (value) => descriptorOf("app", { labels: [{ name: "x", signing: true, value }] });

describe("normalise", () => {
  it("writes v3 by default, with sorted keys and the lists spelled out", () => {
    expect(normalise(descriptorOf("app"))).toBe(
      '{"component":{"componentReferences":[],"name":"acme.org/app","provider":{"name":"acme.org"},"resources":[],"sources":[],"version":"1.0.0"}}',
    );
  });

  it("writes v1 as entry lists that follow the scheme", () => {
    const descriptor = descriptorOf("app", { references: [referenceTo("lib")] });
    expect(normalise(descriptor, V1)).toBe(
      '[{"component":[{"componentReferences":[[{"componentName":"acme.org/lib"},{"extraIdentity":null},{"name":"lib"},{"version":"1.0.0"}]]},{"name":"acme.org/app"},{"provider":"acme.org"},{"resources":[]},{"version":"1.0.0"}]},{"meta":[{"schemaVersion":"v2"}]}]',
    );
    expect(normaliseAsEarliest(descriptor)).toBe(normalise(descriptor, V1).replace('{"extraIdentity":null},', ""));
    expect(normalise(descriptorOf("app", { scheme: "ocm.software/v3alpha1" }), V1)).toBe(
      '[{"apiVersion":"ocm.software/v3alpha1"},{"kind":"ComponentVersion"},{"metadata":[{"name":"acme.org/app"},{"provider":[{"name":"acme.org"}]},{"version":"1.0.0"}]},{"spec":[]}]',
    );
  });

  it("orders keys by UTF-8 and escapes markup in v1, but by UTF-16 and plainly in v3", () => {
    const descriptor = labelled({ "😀": "<", "\ufb33": 1, 10: 2, 9: 3 });
    expect(normalise(descriptor, V1)).toContain('[{"10":2},{"9":3},{"\ufb33":1},{"😀":"\\u003c"}]');
    expect(normalise(descriptor, V3)).toContain('{"10":2,"9":3,"😀":"<","\ufb33":1}');
  });

  it("hashes numbers as doubles, and keys such as __proto__ as data", () => {
    expect(normalise(labelled([12345678901234567890n, 1e21, -0]))).toContain("[12345678901234567000,1e+21,0]");
    for (const algorithm of [V1, V3])
      expect(normalise(labelled(JSON.parse('{"__proto__":1}')), algorithm)).toContain('{"__proto__":1}');
    for (const value of [NaN, "\ud800"]) expect(() => normalise(labelled(value))).toThrow(/cannot be normalised/);
  });

  it("adds the version to all twins but the last, in v2 only", () => {
    const resources = ["1", "2", "3"].map((version) => resource(version));
    const extras = (algorithm) => component({ resources }, algorithm).resources.map((it) => it.extraIdentity);
    expect(extras(V2)).toEqual([{ version: "1" }, { version: "2" }, undefined]);
    expect(extras(V3)).toEqual([undefined, undefined, undefined]);
  });

  it("rounds the creation time to a second in UTC, which v4alpha1 does not", () => {
    const creationTime = "2024-01-02T05:04:05.6+02:00";
    expect(component({ creationTime }).creationTime).toBe("2024-01-02T03:04:06Z");
    expect(component({ creationTime }, V4).creationTime).toBe(creationTime);
    expect(() => component({ creationTime: "2024-01-02T05:04:05" })).toThrow(/not RFC 3339/);
  });

  it("keeps all labels of references, and drops their merge and all nulls in v4alpha1", () => {
    const labels = [{ name: "note", value: { a: null, b: [null] }, signing: false, merge: { algorithm: "default" } }];
    const references = [{ ...referenceTo("lib"), labels }];
    expect(component({ references, labels }).labels).toBeUndefined();
    expect(component({ references }).componentReferences[0].labels).toEqual([{ ...labels[0], signing: undefined }]);
    expect(component({ references }, V4).componentReferences[0]).toMatchObject({
      labels: [{ name: "note", value: { b: [null] } }],
      digest: { hashAlgorithm: "", normalisationAlgorithm: "", value: "" },
    });
    expect(normalise(descriptorOf("app", { references }), V4)).not.toMatch(/merge|"a"/);
  });

  it("leaves out access, unknown fields, and the digest of a resource without content", () => {
    const resources = [
      resource("1", { access: { type: "none" }, digest: { value: "1" }, srcRefs: [{}], colour: "red" }),
    ];
    expect(component({ resources }).resources).toEqual([
      { name: "data", version: "1", type: "blob", relation: "local" },
    ]);
  });

  it("names an unknown algorithm", () => {
    expect(() => normalise(descriptorOf("app"), "constructor")).toThrow('"constructor" is not supported');
  });
});

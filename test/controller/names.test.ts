import fc from "fast-check";
import { expect, test } from "vitest";
import { parseDuration } from "../../src/base/duration.ts";
import { descriptorName, repositoryName, snapshotName, tagFor } from "../../src/controller/api/names.ts";
import { kubernetesLabels } from "../../src/controller/components/descriptors.ts";
import { isTag } from "../../src/oci/reference.ts";

const OBJECT_NAME = /^(?=.{1,253}$)[a-z0-9]([a-z0-9-]*[a-z0-9])?(\.[a-z0-9]([a-z0-9-]*[a-z0-9])?)*$/;

test("names are those that existing clusters hold", () => {
  const name = descriptorName({ name: "ocm.software/demos/podinfo", version: "v1.0.0" });
  expect(name).toBe("ocm.software-demos-podinfo-v1.0.0-15225012871519309609");
  const identity = {
    "component-name": name,
    "component-version": "v1.0.0",
    "resource-name": "config",
    "resource-version": "1.0.0",
  };
  expect(repositoryName(identity)).toBe("sha-3967392847701103634");
});

test("any component and version give a valid name and tag", () => {
  const text = fc.oneof(
    fc.string({ minLength: 1, maxLength: 400, size: "max" }),
    fc.stringMatching(/^[aA1.+_/-]{1,12}$/),
  );
  const valid = (name, version) =>
    OBJECT_NAME.test(descriptorName({ name, version })) &&
    OBJECT_NAME.test(snapshotName({ name, uid: version })) &&
    isTag(tagFor(version));
  fc.assert(fc.property(text, text, valid), { seed: 1, numRuns: 300 });
  expect(descriptorName({ name: "a", version: "1.0.0-RC" })).not.toBe(
    descriptorName({ name: "a", version: "1.0.0-rc" }),
  );
});

test("a Snapshot's name follows from its owner", () => {
  expect(snapshotName({ name: "web", uid: "1" })).toMatch(/^web-[a-z2-7]{7}$/);
  expect(snapshotName({ name: "web", uid: "1" })).toBe(snapshotName({ name: "web", uid: "1" }));
  expect(snapshotName({ name: "web", uid: "2" })).not.toBe(snapshotName({ name: "web", uid: "1" }));
});

test("only labels that Kubernetes accepts are taken over", () => {
  const given = {
    "acme.org/tier": "gold",
    count: 3,
    on: true,
    empty: "",
    list: [1],
    none: null,
    long: "x".repeat(64),
    "Acme/x": "y",
    "a b": "c",
  };
  const labels = Object.entries(given).map(([name, value]) => ({ name, value }));
  expect(kubernetesLabels({ labels })).toEqual({ "acme.org/tier": "gold", count: "3", on: "true", empty: "" });
});

test("durations are read as Go reads them", () => {
  const texts = ["10m0s", "1h30m", "1.5s", ".5h", "250ms", "0", "10", "", "1d", "-1s", "1s ", "s"];
  expect(texts.map(parseDuration)).toEqual([600_000, 5_400_000, 1500, 1_800_000, 250, 0, ...Array(6).fill(undefined)]);
});

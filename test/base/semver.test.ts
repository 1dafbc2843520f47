import fc from "fast-check";
import { expect, test } from "vitest";
import {
  compareVersions,
  formatVersion,
  matchingVersions,
  parseConstraint,
  parseVersion,
} from "../../src/base/semver.ts";

const ascending = [
  "latest",
  "0.0.3",
  "0.4.0",
  "0.4.7",
  "1.0.0-RC",
  "1.0.0-b.2",
  "1.0.0-b.10",
  "1.0.0",
  "v1.5",
  "1.5.8+x",
  "1.6.0",
  "2.0.0-a",
  "2.0.0",
];

test("versions sort by precedence, after texts that are none", () => {
  expect(ascending.toReversed().sort(compareVersions)).toEqual(ascending);
  expect(compareVersions("1.0.20240101120000001", "1.0.20240101120000002")).toBe(-1);
});

test("a version may be short, but must be well-formed", () => {
  expect(formatVersion(parseVersion("v2.1-a+b"))).toBe("2.1.0-a+b");
  for (const text of ["", "1.2.3.4", "1.0.0-01", "1.0.0-", "V1", "99999999999999999999"])
    expect(parseVersion(text)).toBeUndefined();
});

test.each([
  ["1.5", "v1.5 1.5.8+x"],
  [">1.5", "1.6.0 2.0.0"],
  [">=1, <=1.5", "1.0.0 v1.5 1.5.8+x"],
  ["^0.4 || ^0.0.3", "0.0.3 0.4.0 0.4.7"],
  ["~1 != 1.5", "1.0.0 1.6.0"],
  ["0.4.1 - 1.0", "0.4.7 1.0.0"],
  [">= 1.6.0-0 < 2", "1.6.0 2.0.0-a"],
])("the constraint %s picks %s", (constraint, expected) => {
  expect(matchingVersions(ascending, [constraint]).join(" ")).toBe(expected);
});

test("several constraints are alternatives, and none picks all", () => {
  expect(matchingVersions(ascending, ["2", "0.0.x"])).toEqual(["0.0.3", "2.0.0"]);
  expect(matchingVersions(ascending, [])).toEqual(ascending);
});

test.each(["", "==1", "1 && 2", "1 ||", "1,,2", ">", "> = 1", "~ > 1"])("%j is no constraint", (text) => {
  expect(() => parseConstraint(text)).toThrow(`invalid version constraint ${JSON.stringify(text)}`);
});

test("a version lies either below a bound or at least at it", () => {
  const version = fc.tuple(fc.nat(3), fc.nat(3), fc.nat(3)).map((parts) => parts.join("."));
  fc.assert(
    fc.property(version, version, (a, b) => parseConstraint(`<${b}`)(a) !== parseConstraint(`>=${b}`)(a)),
    { seed: 1 },
  );
});

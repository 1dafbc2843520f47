import { comparePrecedence, formatVersion, parseConstraint, type Version } from "../../../base/semver.ts";
import { fail, quoted } from "../../common/errors.ts";
import { changeVersion, nextVersion, requireVersion } from "../../common/versions.ts";
import { asString, type Value } from "../value.ts";
import { type Builtin, type Builtins, flattened, MANY } from "./builtin.ts";

const versionOf = (value: Value): Version => requireVersion(asString(value));

export function fitsConstraints([version, ...constraints]: Value[]): boolean {
  versionOf(version);
  return constraints.every((constraint) => parseConstraint(asString(constraint))(asString(version)));
}

/** Gives a suffix, or with a second argument, sets it. */
const suffix = (part: "prerelease" | "metadata"): Builtin => [
  1,
  2,
  ([version, text]) =>
    text === undefined ? versionOf(version)[part] : changeVersion(asString(version), { [part]: asString(text) }),
];

function release([version, other]: Value[]): string {
  const { prerelease, metadata } = versionOf(version);
  return changeVersion(
    asString(other ?? version),
    other === undefined ? { prerelease: "", metadata: "" } : { prerelease, metadata },
  );
}

export const versionFunctions: Builtins = {
  semver: [1, 1, ([version]) => formatVersion(versionOf(version))],
  semvermajor: [1, 1, ([version]) => versionOf(version).major],
  semverminor: [1, 1, ([version]) => versionOf(version).minor],
  semverpatch: [1, 1, ([version]) => versionOf(version).patch],
  semverprerelease: suffix("prerelease"),
  semvermetadata: suffix("metadata"),
  semverrelease: [1, 2, release],
  semverincmajor: [1, 1, ([version]) => nextVersion(asString(version), "major")],
  semverincminor: [1, 1, ([version]) => nextVersion(asString(version), "minor")],
  semverincpatch: [1, 1, ([version]) => nextVersion(asString(version), "patch")],
  semvercmp: [2, 2, ([a, b]) => BigInt(comparePrecedence(versionOf(a), versionOf(b)))],
  semvermatch: [1, MANY, fitsConstraints],
  semvervalidate: [
    1,
    MANY,
    (args) => (fitsConstraints(args) ? args[0] : fail(`${quoted(asString(args[0]))} does not fit the constraints`)),
  ],
  semversort: [
    0,
    MANY,
    (args, context) =>
      flattened(args, context)
        .map((text) => ({ text, version: versionOf(text) }))
        .sort((a, b) => comparePrecedence(a.version, b.version))
        .map(({ text }) => text),
  ],
};

import { formatVersion, parseVersion, type Version } from "../../base/semver.ts";
import { fail, quoted } from "./errors.ts";

export function requireVersion(text: string): Version {
  return parseVersion(text) ?? fail(`${quoted(text)} is no semantic version`);
}

/** A version with some parts changed. A leading `v` stays. */
export function changeVersion(text: string, change: Partial<Version>): string {
  const result = (text.startsWith("v") ? "v" : "") + formatVersion({ ...requireVersion(text), ...change });
  requireVersion(result);
  return result;
}

/** The next release. That of a pre-release's patch is the version that it leads up to. */
export function nextVersion(text: string, part: "major" | "minor" | "patch"): string {
  const { major, minor, patch, prerelease } = requireVersion(text);
  const changes = {
    major: { major: major + 1n, minor: 0n, patch: 0n },
    minor: { minor: minor + 1n, patch: 0n },
    patch: { patch: prerelease ? patch : patch + 1n },
  };
  return changeVersion(text, { ...changes[part], prerelease: "", metadata: "" });
}

import { comparePrecedence, formatVersion, parseConstraint, type Version } from "../../../base/semver.ts";
import type { Budget } from "../../common/budget.ts";
import { quoteRegex, Regex } from "../../common/regex.ts";
import { changeVersion, nextVersion, requireVersion } from "../../common/versions.ts";
import { type Callable, Struct, type Value } from "../value.ts";
import { fixed, type Functions, integer, orElse, type Parameter, string, wrongArgument } from "./signature.ts";

const semanticVersion: Parameter<Version> = (value) =>
  value instanceof VersionStruct ? value.version : wrongArgument("a version", value);

class VersionStruct extends Struct {
  readonly type = "*semver.Version";
  readonly original: string;
  readonly version: Version;

  constructor(original: string) {
    super();
    this.original = original;
    this.version = requireVersion(original);
  }

  members(): Functions {
    const { version, original } = this;
    const getter = (value: Value): Callable => fixed([], () => value);
    const next = (part: "major" | "minor" | "patch"): Callable =>
      fixed([], () => new VersionStruct(nextVersion(original, part)));
    const compared = (result: (order: number) => Value): Callable =>
      fixed([semanticVersion], (other) => result(comparePrecedence(version, other)));
    return {
      Major: getter(version.major),
      Minor: getter(version.minor),
      Patch: getter(version.patch),
      Prerelease: getter(version.prerelease),
      Metadata: getter(version.metadata),
      Original: getter(original),
      String: getter(this.toString()),
      IncMajor: next("major"),
      IncMinor: next("minor"),
      IncPatch: next("patch"),
      SetPrerelease: fixed([string], (prerelease) => new VersionStruct(changeVersion(original, { prerelease }))),
      SetMetadata: fixed([string], (metadata) => new VersionStruct(changeVersion(original, { metadata }))),
      Compare: compared(BigInt),
      Equal: compared((order) => order === 0),
      LessThan: compared((order) => order < 0),
      LessThanEqual: compared((order) => order <= 0),
      GreaterThan: compared((order) => order > 0),
      GreaterThanEqual: compared((order) => order >= 0),
    };
  }

  toString(): string {
    return formatVersion(this.version);
  }

  toJson(): string {
    return this.toString();
  }
}

/** Regular expressions and versions. */
export function patternFunctions(budget: Budget): Functions {
  const regex: Parameter<Regex> = (pattern) => new Regex(string(pattern), budget);
  return {
    regexMatch: fixed([string, string], (pattern, text) => orElse(false, () => regex(pattern).test(text))),
    mustRegexMatch: fixed([regex, string], (pattern, text) => pattern.test(text)),
    regexFind: fixed([regex, string], (pattern, text) => pattern.find(text, 1)[0]?.groups[0] ?? ""),
    regexFindAll: fixed([regex, string, integer], (pattern, text, limit) =>
      pattern.find(text, limit).map(({ groups }) => groups[0]!),
    ),
    regexReplaceAll: fixed([regex, string, string], (pattern, text, to) =>
      pattern.replace(text, (match) => pattern.expand(to, match)),
    ),
    regexReplaceAllLiteral: fixed([regex, string, string], (pattern, text, to) => pattern.replace(text, () => to)),
    regexSplit: fixed([regex, string, integer], (pattern, text, limit) => pattern.split(text, limit)),
    regexQuoteMeta: fixed([string], quoteRegex),
    semver: fixed([string], (text) => new VersionStruct(text)),
    semverCompare: fixed([string, string], (constraint, text) =>
      parseConstraint(constraint)(formatVersion(requireVersion(text))),
    ),
  };
}

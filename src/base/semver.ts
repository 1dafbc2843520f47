import { OcmError } from "./errors.ts";
import { compareText } from "./json.ts";

/** A semantic version. The parts are bigints, since time stamps are used as parts. */
export interface Version {
  major: bigint;
  minor: bigint;
  patch: bigint;
  /** The text after `-`, or empty. */
  prerelease: string;
  /** The text after `+`, or empty. */
  metadata: string;
}

const WORDS = String.raw`[0-9A-Za-z-]+(?:\.[0-9A-Za-z-]+)*`;
const SUFFIXES = String.raw`(?:-(${WORDS}))?(?:\+(${WORDS}))?`;
const VERSION = new RegExp(String.raw`^v?(\d+)(?:\.(\d+))?(?:\.(\d+))?${SUFFIXES}$`);
const PART = String.raw`(\d+|[xX*])`;
const PATTERN = new RegExp(String.raw`^v?${PART}(?:\.${PART})?(?:\.${PART})?${SUFFIXES}$`);
const MAX_CONSTRAINT_LENGTH = 4096;

/** Reads a version as the Go tools do: a `v` may lead, and missing parts are 0. Gives undefined for other text. */
export function parseVersion(text: string): Version | undefined {
  const match = VERSION.exec(text);
  if (match === null) return undefined;
  const [, major = "0", minor = "0", patch = "0", prerelease = "", metadata = ""] = match;
  if (/(?:^|\.)0\d+(?:\.|$)/.test(prerelease)) return undefined;
  const version = { major: BigInt(major), minor: BigInt(minor), patch: BigInt(patch), prerelease, metadata };
  return (version.major | version.minor | version.patch) >> 64n === 0n ? version : undefined;
}

/** The full form without `v`: `v2.1` is `2.1.0`. */
export function formatVersion({ major, minor, patch, prerelease, metadata }: Version): string {
  return `${major}.${minor}.${patch}${prerelease && `-${prerelease}`}${metadata && `+${metadata}`}`;
}

const order = (a: bigint, b: bigint): number => Number(a > b) - Number(a < b);

function compareWords(a: string, b: string): number {
  const [aIsNumber, bIsNumber] = [/^\d+$/.test(a), /^\d+$/.test(b)];
  if (aIsNumber && bIsNumber) return order(BigInt(a), BigInt(b));
  return Number(bIsNumber) - Number(aIsNumber) || compareText(a, b);
}

function comparePrereleases(a: string, b: string): number {
  if (a === "" || b === "") return Number(a === "") - Number(b === "");
  const [left, right] = [a.split("."), b.split(".")];
  for (let i = 0; i < Math.min(left.length, right.length); i++) {
    const result = compareWords(left[i]!, right[i]!);
    if (result !== 0) return result;
  }
  return Math.sign(left.length - right.length);
}

/** Compares major, minor and patch, but only the first `parts` of them. */
function compareParts(a: Version, b: Version, parts: number): number {
  return (
    (parts > 0 ? order(a.major, b.major) : 0) ||
    (parts > 1 ? order(a.minor, b.minor) : 0) ||
    (parts > 2 ? order(a.patch, b.patch) : 0)
  );
}

/** SemVer 2 precedence as -1, 0 or 1. Build metadata does not count. */
export function comparePrecedence(a: Version, b: Version): number {
  return compareParts(a, b, 3) || comparePrereleases(a.prerelease, b.prerelease);
}

/** A total order for sorting: texts that are no versions come first, and the spelling breaks ties. */
export function compareVersions(a: string, b: string): number {
  const [left, right] = [parseVersion(a), parseVersion(b)];
  const result = left && right ? comparePrecedence(left, right) : Number(!right) - Number(!left);
  return result || compareText(a, b);
}

/** The version in a term, with wildcards as 0, and how many parts stand before the first wildcard. */
interface Bound {
  version: Version;
  given: number;
}
type Operator = (version: Version, bound: Bound) => boolean;

const atLeast: Operator = (version, bound) => comparePrecedence(version, bound.version) >= 0;
const within = (version: Version, bound: Bound, parts: number): boolean =>
  atLeast(version, bound) && compareParts(version, bound.version, parts) === 0;

const equal: Operator = (version, bound) =>
  bound.given === 3 ? comparePrecedence(version, bound.version) === 0 : within(version, bound, bound.given);

const above: Operator = (version, { version: limit, given }) =>
  (given % 3 === 0 ? comparePrecedence(version, limit) : compareParts(version, limit, given)) > 0;

const atMost: Operator = (version, bound) =>
  bound.given === 0 ? compareParts(version, bound.version, 2) <= 0 : !above(version, bound);

const different: Operator = (version, { version: other, given }) =>
  compareParts(version, other, given || 3) !== 0 || (given !== 1 && version.prerelease !== other.prerelease);

const tilde: Operator = (version, bound) => {
  const { major, minor, patch } = bound.version;
  return within(version, bound, bound.given === 3 && major + minor + patch === 0n ? 0 : Math.min(bound.given, 2));
};

const caret: Operator = (version, bound) => {
  const { major, minor } = bound.version;
  return within(version, bound, Math.min(bound.given || 3, major > 0n ? 1 : minor > 0n ? 2 : 3));
};

const OPERATORS = new Map<string, Operator>([
  ["", equal],
  ["=", equal],
  ["!=", different],
  [">", above],
  ["<", (version, bound) => !atLeast(version, bound)],
  [">=", atLeast],
  ["=>", atLeast],
  ["<=", atMost],
  ["=<", atMost],
  ["~", tilde],
  ["~>", tilde],
  ["^", caret],
]);

function parseBound(text: string): Bound | undefined {
  const match = PATTERN.exec(text);
  if (match === null) return undefined;
  const wildcard = [1, 2, 3].findIndex((group) => !/^\d/.test(match[group] ?? ""));
  const given = wildcard < 0 ? 3 : wildcard;
  const version = parseVersion(`${match.slice(1, 1 + given).join(".") || "0"}${match[4] ? `-${match[4]}` : ""}`);
  return version && { version, given };
}

function parseGroup(text: string): ((version: Version) => boolean) | undefined {
  const terms = text
    .trim()
    .replace(/\s+/g, " ")
    .replace(/([^ ,]+) - ([^ ,]+)/g, ">=$1 <=$2")
    .replace(/([<>=~^]) (?![<>=!~^])/g, "$1")
    .split(/ ?, ?| /);
  const checks: { operator: Operator; bound: Bound }[] = [];
  for (const term of terms) {
    const sign = /^[<>=!~^]*/.exec(term)![0];
    const [operator, bound] = [OPERATORS.get(sign), parseBound(term.slice(sign.length))];
    if (!operator || !bound) return undefined;
    checks.push({ operator, bound });
  }
  const allowsPrereleases = checks.some(({ bound }) => bound.version.prerelease !== "");
  return (version) =>
    (allowsPrereleases || version.prerelease === "") && checks.every(({ operator, bound }) => operator(version, bound));
}

/** Reads a constraint such as `>=1.2 <2 || ^3`. The test it gives is false for text that is no version. */
export function parseConstraint(text: string): (version: string) => boolean {
  if (text.length > MAX_CONSTRAINT_LENGTH)
    throw new OcmError("limit", `a version constraint is longer than ${MAX_CONSTRAINT_LENGTH} characters`);
  const groups = text.split("||").map((part) => {
    const group = parseGroup(part);
    if (group) return group;
    throw new OcmError("invalid", `invalid version constraint ${JSON.stringify(text)}`, {
      details: { try: 'a form such as "1.2.x", "^1.2", ">=1.0.0 <2.0.0" or "1.0.0 || 2.0.0"' },
    });
  });
  return (candidate) => {
    const version = parseVersion(candidate);
    return version !== undefined && groups.some((group) => group(version));
  };
}

/** The versions that fit at least one constraint, ascending. Without constraints, all of them. */
export function matchingVersions(versions: readonly string[], constraints: readonly string[]): string[] {
  const tests = constraints.map(parseConstraint);
  return versions.filter((version) => tests.length === 0 || tests.some((fits) => fits(version))).sort(compareVersions);
}

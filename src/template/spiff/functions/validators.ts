import { parseVersion } from "../../../base/semver.ts";
import { parseAddress } from "../../common/addresses.ts";
import { readCertificate } from "../../common/certificates.ts";
import { didYouMean, fail, quoted } from "../../common/errors.ts";
import { readPrivateKey, readPublicKey } from "../../common/keys.ts";
import { Regex } from "../../common/regex.ts";
import { call } from "../lambda.ts";
import type { Context } from "../node.ts";
import { applyOperator } from "../operators.ts";
import { attempt } from "../run.ts";
import {
  asList,
  asString,
  isDict,
  isEqual,
  isList,
  isSimple,
  isTruthy,
  Lambda,
  typeName,
  type Value,
  wrongType,
} from "../value.ts";
import { type Builtins, MANY } from "./builtin.ts";
import { fitsConstraints } from "./versions.ts";

/** Whether a value passed, and a sentence about it that is true, such as "is no IP address". */
interface Verdict {
  passed: boolean;
  finding: string;
}
type Validator = (value: Value, args: Value[], context: Context) => Verdict;

const is = (passed: boolean, what: string): Verdict => ({ passed, finding: `is ${passed ? "" : "not "}${what}` });
const shown = (value: Value): string =>
  typeof value === "string"
    ? quoted(value)
    : isSimple(value) || typeof value === "number"
      ? String(value)
      : `the given ${typeName(value)}`;
const only = (args: Value[]): Value => (args.length === 1 ? args[0] : fail("the validator takes one argument"));

const LABEL = /^[a-z0-9](?:[-a-z0-9]*[a-z0-9])?$/;
const isDomain = (text: string): boolean => text.length <= 253 && text.split(".").every((label) => LABEL.test(label));
const isWildcard = (text: string): boolean => text.length <= 253 && text.startsWith("*.") && isDomain(text.slice(2));

const textual =
  (what: string, test: (text: string) => boolean): Validator =>
  (value) =>
    is(test(asString(value)), what);

const pem =
  (what: string, read: (text: string) => unknown): Validator =>
  (value, _, { run }) => {
    const text = asString(value);
    return is(
      run.budget.slow(() => Boolean(attempt(() => read(text)).value)),
      what,
    );
  };

const comparison =
  (operator: string): Validator =>
  (value, args, { run }) =>
    is(applyOperator(operator, value, only(args), run.budget) === true, `${operator} ${shown(args[0])}`);

/** The first failure of some checks, with what it concerns in front. */
function firstFailure(checks: [subject: string, value: Value, spec: Value][], context: Context): Verdict | undefined {
  for (const [subject, value, spec] of checks) {
    const { passed, finding } = judge(value, spec, context);
    if (!passed) return { passed, finding: `has ${subject} that ${finding}` };
  }
  return undefined;
}

const field =
  (required: boolean): Validator =>
  (value, [name, ...specs], context) => {
    if (!isDict(value)) return is(false, "a map");
    const member = value.get(asString(name));
    if (member === undefined) return { passed: !required, finding: `has no field ${shown(name)}` };
    return (
      firstFailure(
        specs.map((spec) => [`a field ${shown(name)}`, member, spec]),
        context,
      ) ?? is(true, `a map with ${shown(name)}`)
    );
  };

const combined =
  (decisive: boolean): Validator =>
  (value, specs, context) => {
    if (specs.length === 0) fail("the validator needs other validators as arguments");
    const findings: string[] = [];
    for (const spec of specs) {
      const verdict = judge(value, spec, context);
      if (verdict.passed === decisive) return verdict;
      findings.push(verdict.finding);
    }
    return { passed: !decisive, finding: context.run.budget.measure(findings.join(" and ")) };
  };

const matches: Validator = (value, args, { run }) =>
  is(new Regex(asString(only(args)), run.budget).test(asString(value)), `a match for ${shown(args[0])}`);

const VALIDATORS = new Map(
  Object.entries<Validator>({
    empty: (value) =>
      is(
        typeof value === "string" || isList(value) || isDict(value)
          ? !isTruthy(value)
          : wrongType("a string, list or map", value),
        "empty",
      ),
    dnsdomain: textual("a DNS domain", isDomain),
    wildcarddnsdomain: textual("a wildcard DNS domain", isWildcard),
    dnsname: textual("a DNS name", (text) => isDomain(text) || isWildcard(text)),
    dnslabel: textual("a DNS label", (text) => text.length <= 63 && LABEL.test(text)),
    ip: textual("an IP address", (text) => !text.includes("/") && parseAddress(text) !== undefined),
    cidr: textual("a CIDR", (text) => parseAddress(text)?.prefix !== undefined),
    semver: (value, args) =>
      is(
        typeof value === "string" && !!parseVersion(value) && fitsConstraints([value, ...args]),
        ["a semantic version", ...args.map(shown)].join(" within "),
      ),
    privatekey: pem("a private key", readPrivateKey),
    publickey: pem("a public key", (text) => text.includes("PUBLIC KEY-") && readPublicKey(text)),
    certificate: pem("a certificate", readCertificate),
    ca: pem("the certificate of a CA", (text) => readCertificate(text).isCA),
    type: (value, args) =>
      is(args.map(asString).includes(typeName(value)), `of the type ${args.map(asString).join(" or ")}`),
    valueset: (value, args, { run }) =>
      is(
        asList(only(args)).some((allowed) => isEqual(value, allowed, run.budget)),
        "one of the allowed values",
      ),
    value: comparison("=="),
    gt: comparison(">"),
    lt: comparison("<"),
    ge: comparison(">="),
    le: comparison("<="),
    match: matches,
    list: judgeList,
    map: judgeMap,
    mapfield: field(true),
    optionalfield: field(false),
    and: combined(false),
    or: combined(true),
  }),
);

const SYMBOLS = new Map([
  ["=", "value"],
  [">", "gt"],
  ["<", "lt"],
  [">=", "ge"],
  ["<=", "le"],
  ["~=", "match"],
  ["not", "!and"],
  ["!", "!and"],
]);

function judgeList(value: Value, specs: Value[], context: Context): Verdict {
  if (!isList(value) || specs.length === 0) return is(isList(value), "a list");
  return (
    firstFailure(
      value.map((entry, index) => [`an entry ${index}`, entry, ["and", ...specs]]),
      context,
    ) ?? is(true, "a valid list")
  );
}

function judgeMap(value: Value, specs: Value[], context: Context): Verdict {
  if (!isDict(value) || specs.length === 0) return is(isDict(value), "a map");
  if (specs.length > 2) fail("map takes a validator for the values, or one for the keys and one for the values");
  const keys = specs.length === 2 ? [...value.keys()] : [];
  return (
    firstFailure(
      keys.map((key) => [`a key ${quoted(key)}`, key, specs[0]]),
      context,
    ) ??
    firstFailure(
      [...value].map(([key, member]) => [`a field ${quoted(key)}`, member, specs.at(-1)]),
      context,
    ) ??
    is(true, "a valid map")
  );
}

/** A lambda gives a boolean, or a list of that and one or two findings. */
function judgeByLambda(lambda: Lambda, args: Value[], context: Context): Verdict {
  const result = call(lambda, args, context);
  const [outcome, ...findings] = isList(result) ? result : [result];
  const passed = isTruthy(outcome);
  return findings.length > 0
    ? { passed, finding: asString(findings.at(passed ? 0 : -1)) }
    : is(passed, `accepted by ${lambda.parts.text}`);
}

/** A validator is a name, a lambda, or a list of one of these and its arguments; nil accepts all. */
function judge(value: Value, spec: Value, context: Context): Verdict {
  context.run.budget.step();
  if (spec === null) return is(true, "anything");
  const [head, ...args] = isList(spec) ? spec : [spec];
  if (head instanceof Lambda) return judgeByLambda(head, [value, ...args], context);
  const name = SYMBOLS.get(asString(head)) ?? asString(head);
  if (name.startsWith("!")) {
    const verdict = judge(value, [name.slice(1), ...args], context);
    return { ...verdict, passed: !verdict.passed };
  }
  const validator =
    VALIDATORS.get(name) ?? fail(`unknown validator ${quoted(name)}${didYouMean(name, VALIDATORS.keys())}`);
  return validator(value, args, context);
}

export const validatorFunctions: Builtins = {
  check: [2, MANY, ([value, ...specs], context) => judge(value, ["and", ...specs], context).passed],
  validate: [
    2,
    MANY,
    ([value, ...specs], context) => {
      const { passed, finding } = judge(value, ["and", ...specs], context);
      return passed ? value : fail(`the value ${finding}`);
    },
  ],
};

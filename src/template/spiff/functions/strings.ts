import { byteLength, sliceBytes } from "../../common/bytes.ts";
import { lowerCase, upperCase } from "../../common/case.ts";
import { fail } from "../../common/errors.ts";
import { sprintf } from "../../common/printf.ts";
import { quoteRegex, Regex } from "../../common/regex.ts";
import { baseName, dirName, joinText, replaceText, splitText, trimCharacters } from "../../common/strings.ts";
import { parseUrl, percentDecode } from "../../common/url.ts";
import { call } from "../lambda.ts";
import type { Context } from "../node.ts";
import { toYaml } from "../output.ts";
import { asInteger, asString, dictOf, isList, Lambda, simpleText, type Value } from "../value.ts";
import { type Builtins, flattened, MANY, optionalCount } from "./builtin.ts";

const GO_TYPES: Record<string, string> = { bigint: "int64", number: "float64", boolean: "bool", string: "string" };

export function format([text, ...args]: Value[], { run: { budget } }: Context): string {
  const scalars = args.map((arg) =>
    arg instanceof Lambda ? arg.parts.text : arg && typeof arg === "object" ? toYaml(arg, budget) : arg,
  );
  return sprintf(asString(text), scalars, { budget, typeName: (value) => GO_TYPES[typeof value] ?? "<nil>" });
}

function splitByWidth(text: string, width: number, limit: number): string[] {
  if (width < 1) fail("the width must be positive");
  const chars = Array.from(text);
  const length = Math.min(Math.ceil(chars.length / width), limit < 0 ? Infinity : Math.max(limit, 1));
  return Array.from({ length }, (_, i) =>
    chars.slice(i * width, i === length - 1 ? undefined : (i + 1) * width).join(""),
  );
}

function substring([value, from, to]: Value[]): string {
  const text = asString(value);
  const length = byteLength(text);
  const [start = 0, end = 0] = [Number(asInteger(from)), optionalCount(to, length)].map((at) =>
    at < 0 ? at + length : at,
  );
  if (start < 0 || start > end || end > length) fail(`${start} to ${end} does not fit a text of ${length} bytes`);
  return sliceBytes(text, start, end);
}

function match([pattern, text, count]: Value[], { run }: Context): Value {
  const regex = new Regex(asString(pattern), run.budget);
  if (text === null) return false;
  if (count === undefined) return regex.find(simpleText(text), 1)[0]?.groups ?? [];
  const limit = typeof count === "boolean" ? (count ? -1 : 1) : Number(asInteger(count));
  if (limit === 0) fail("the number of matches cannot be 0");
  return regex.find(simpleText(text), limit).map(({ groups }) => groups);
}

function replaceLiterally([text, from, to, limit]: Value[], context: Context): string {
  const count = optionalCount(limit, -1);
  if (!(to instanceof Lambda))
    return replaceText(asString(text), asString(from), asString(to), count, context.run.budget);
  return replaceMatches([text, quoteRegex(asString(from)), to, limit], context);
}

function replaceMatches([text, pattern, to, limit]: Value[], context: Context): string {
  const regex = new Regex(asString(pattern), context.run.budget);
  return regex.replace(
    asString(text),
    (found) =>
      to instanceof Lambda ? simpleText(call(to, [found.groups], context)) : regex.expand(asString(to), found),
    optionalCount(limit, -1),
  );
}

/** The path of a URL, or the text itself. */
function pathOf(value: Value): string {
  const url = parseUrl(asString(value));
  return url ? url.path || "/" : asString(value);
}

function urlFields(text: string): Value {
  const url = parseUrl(text) ?? fail("the text is no URL");
  const values = new Map<string, string[]>();
  for (const pair of url.query.split("&").filter((part) => part !== "" && !part.includes(";"))) {
    const [key = "", value = ""] = splitText(pair.replaceAll("+", " "), "=", 2).map(percentDecode);
    values
      .set(key, values.get(key) ?? [])
      .get(key)!
      .push(value);
  }
  const { scheme, hostname: host, path, query, fragment, user } = url;
  const userinfo = user && dictOf({ username: user.name, password: user.password });
  return dictOf({
    scheme,
    host,
    port: url.port ? BigInt(url.port) : undefined,
    path,
    query,
    fragment,
    values,
    userinfo,
  });
}

export const stringFunctions: Builtins = {
  format: [1, MANY, format],
  join: [
    1,
    MANY,
    ([separator, ...parts], context) =>
      joinText(flattened(parts, context).map(simpleText), simpleText(separator), context.run.budget),
  ],
  split: [
    2,
    3,
    ([by, text, limit]) =>
      typeof by === "bigint"
        ? splitByWidth(asString(text), Number(by), optionalCount(limit, -1))
        : splitText(asString(text), asString(by), optionalCount(limit, -1)),
  ],
  split_match: [
    2,
    3,
    ([pattern, text, limit], { run }) =>
      new Regex(asString(pattern), run.budget).split(asString(text), optionalCount(limit, -1)),
  ],
  trim: [
    1,
    2,
    ([value, cutset = " \t"], { run }) => {
      const trim = (text: Value): string => trimCharacters(run.budget.measure(asString(text)), asString(cutset));
      return isList(value) ? value.map(trim) : trim(value);
    },
  ],
  upper: [1, 1, ([text]) => upperCase(asString(text))],
  lower: [1, 1, ([text]) => lowerCase(asString(text))],
  replace: [3, 4, replaceLiterally],
  replace_match: [3, 4, replaceMatches],
  match: [2, 3, match],
  substr: [2, 3, substring],
  basename: [1, 1, ([path]) => baseName(pathOf(path))],
  dirname: [1, 1, ([path]) => dirName(pathOf(path))],
  parseurl: [1, 1, ([text]) => urlFields(asString(text))],
};

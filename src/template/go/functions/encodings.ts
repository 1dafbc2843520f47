import { basename, dirname, extname, isAbsolute, normalize, sep } from "node:path";
import { type JsonFormat, parseJson, stringifyJson } from "../../../base/json.ts";
import type { Budget } from "../../common/budget.ts";
import { bytesOf, hexDigest, requireBase64, textOf } from "../../common/bytes.ts";
import { fail } from "../../common/errors.ts";
import { baseName, cleanPath, dirName } from "../../common/strings.ts";
import { parseUrl, percentEncode } from "../../common/url.ts";
import { type Callable, type Dict, jsonFrom, type Value, valueFrom } from "../value.ts";
import { any, dict, fixed, type Functions, orElse, string } from "./signature.ts";

const BASE32 = "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567";

/** Cuts a stream of `from`-bit values into `to`-bit values. With `pad`, a last part is filled with zeros. */
function regroup(values: Iterable<number>, from: number, to: number, pad: boolean): number[] {
  const result: number[] = [];
  let [pending, bits] = [0, 0];
  for (const value of values) {
    pending = ((pending << from) | value) & 0xffff;
    for (bits += from; bits >= to; bits -= to) result.push((pending >> (bits - to)) % 2 ** to);
  }
  return pad && bits > 0 ? [...result, (pending << (to - bits)) % 2 ** to] : result;
}

function encodeBase32(text: string): string {
  const letters = regroup(bytesOf(text), 8, 5, true)
    .map((value) => BASE32[value])
    .join("");
  return letters.padEnd(Math.ceil(letters.length / 8) * 8, "=");
}

function decodeBase32(text: string): string {
  const joined = text.replace(/[\r\n]/g, "");
  if (joined.length % 8 !== 0 || !/^[A-Z2-7]*={0,6}$/.test(joined)) fail("the text is not valid base32");
  return textOf(
    Buffer.from(
      regroup(
        Array.from(joined.replaceAll("=", ""), (char) => BASE32.indexOf(char)),
        5,
        8,
        false,
      ),
    ),
  );
}

function adler32(text: string): string {
  let [low, high] = [1, 0];
  for (const byte of bytesOf(text)) high = (high + (low = (low + byte) % 65521)) % 65521;
  return String(high * 65536 + low);
}

function urlParts(text: string): Value {
  const { user, port: _, ...parts } = parseUrl(text) ?? fail("the text is no URL");
  const userinfo = [user?.name, user?.password]
    .flatMap((part) => (part === undefined ? [] : percentEncode(part, "$&+,;=")))
    .join(":");
  return new Map(Object.entries({ ...parts, userinfo }));
}

function joinUrl(parts: Dict): string {
  const part = (name: string, before = "", after = "", keep?: string): string => {
    const text = string(parts.get(name) ?? "");
    return text && before + (keep ? percentEncode(text, keep) : text) + after;
  };
  const server = part("userinfo", "", "@") + part("host");
  const path = part("path", "", "", "$&+,/:;=@");
  const slashes = server || (part("scheme") && path) ? "//" : "";
  const middle = part("opaque") || slashes + server + (server && /^[^/]/.test(path) ? "/" : "") + path;
  return part("scheme", "", ":") + middle + part("query", "?") + part("fragment", "#", "", "$&+,/:;=?@!()*");
}

const extension = (path: string): string => /\.[^./]*$/.exec(path)?.[0] ?? "";

/** A function on paths of the operating system. */
const native = (posix: (path: string) => Value, windows: (path: string) => Value): Callable =>
  fixed([string], sep === "/" ? posix : windows);

export function encodingFunctions(budget: Budget): Functions {
  const toJson = (format: JsonFormat): Callable =>
    fixed([any], (value) => stringifyJson(jsonFrom(value, budget), { sortKeys: true, ...format }));
  const fromJson = (text: string): Value => valueFrom(parseJson(text, "the text"));
  const [compact, pretty] = [toJson({ escapeHtml: true }), toJson({ escapeHtml: true, indent: 2 })];
  return {
    toJson: compact,
    mustToJson: compact,
    toPrettyJson: pretty,
    mustToPrettyJson: pretty,
    toRawJson: toJson({}),
    fromJson: fixed([string], (text) => orElse(null, () => fromJson(text))),
    mustFromJson: fixed([string], fromJson),
    b64enc: fixed([string], (text) => bytesOf(text).toString("base64")),
    b64dec: fixed([string], (text) => textOf(requireBase64(text))),
    b32enc: fixed([string], encodeBase32),
    b32dec: fixed([string], decodeBase32),
    sha1sum: fixed([string], (text) => hexDigest("sha1", text)),
    sha256sum: fixed([string], (text) => hexDigest("sha256", text)),
    sha512sum: fixed([string], (text) => hexDigest("sha512", text)),
    adler32sum: fixed([string], adler32),
    urlParse: fixed([string], urlParts),
    urlJoin: fixed([dict], joinUrl),
    base: fixed([string], baseName),
    dir: fixed([string], dirName),
    ext: fixed([string], extension),
    clean: fixed([string], cleanPath),
    isAbs: fixed([string], (path) => path.startsWith("/")),
    osBase: native(baseName, basename),
    osDir: native(dirName, dirname),
    osExt: native(extension, extname),
    osClean: native(cleanPath, normalize),
    osIsAbs: fixed([string], isAbsolute),
  };
}

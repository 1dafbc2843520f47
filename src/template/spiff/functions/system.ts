import { mkdirSync, mkdtempSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { isAbsolute, join, resolve } from "node:path";
import { messageOf, OcmError } from "../../../base/errors.ts";
import { compareText, getOwn } from "../../../base/json.ts";
import { expandHome } from "../../../base/links.ts";
import { decodeText } from "../../../base/text.ts";
import { bytesOf, hexDigest, parseBase64, textOf } from "../../common/bytes.ts";
import { fail, quoted } from "../../common/errors.ts";
import { formatFloat, parseInteger } from "../../common/numbers.ts";
import { excerpt } from "../../common/source.ts";
import type { Context } from "../node.ts";
import { toYaml } from "../output.ts";
import { attempt, type Run } from "../run.ts";
import { asList, asString, isDict, isList, isSimple, simpleText, type Value } from "../value.ts";
import { type Builtin, type Builtins, flattened, MANY } from "./builtin.ts";
import { interpret } from "./conversion.ts";

function deny(what: string): never {
  throw new OcmError("denied", `this template has no access to ${what}`);
}

function environment(args: Value[], context: Context): Value {
  const env = context.run.access.env ?? deny("the environment");
  const names = flattened(args, context).map(simpleText);
  if (names.length === 1)
    return getOwn(env, names[0]!) ?? fail(`the environment variable ${quoted(names[0]!)} is not set`);
  return new Map(names.map((name) => [name, getOwn(env, name)] as const).filter(([, value]) => value !== undefined));
}

function expanded(path: string, { access }: Run): string {
  if (path.includes("\0")) fail("a path cannot hold a NUL character");
  const home = access.env?.HOME ?? access.env?.USERPROFILE;
  return expandHome(path, home);
}

/** Every use of the file system goes through here. */
function pathOf(path: Value, { run }: Context): string {
  return run.access.files ? resolve(run.access.folder ?? "", expanded(asString(path), run)) : deny("files");
}

function remembered(key: string, cached: boolean, run: Run, fetch: () => Buffer): Buffer {
  const bytes = (cached ? run.fetched.get(key) : undefined) ?? fetch();
  run.fetched.set(key, bytes);
  return bytes;
}

const read = (cached: boolean): Builtin => [
  1,
  2,
  ([name, given], context) => {
    const path = pathOf(name, context);
    if (/^https?:\/\//.test(asString(name))) fail("reading a URL is not supported; download the file first");
    const bytes = remembered(path, cached, context.run, () => {
      context.run.budget.text(statSync(path).size);
      return readFileSync(path);
    });
    const mode = asString(given ?? (/\.(ya?ml|json)$/.test(path) ? "yaml" : "text"));
    const isYaml = mode !== "text" && mode !== "binary";
    return interpret(isYaml ? Buffer.from(decodeText(bytes, asString(name))) : bytes, mode, asString(name), context);
  },
];

/** A value as an argument or as the content of a file. */
function textFor(value: Value, { run }: Context): string {
  if (value === null || value === undefined) fail("nil cannot be written or passed to a command");
  if (typeof value === "number") return formatFloat(value);
  return isSimple(value) ? String(value) : `---\n${toYaml(value, run.budget)}`;
}

/** Content and permissions, by options such as `"binary,0600"` or just a mode. */
export function fileFor(data: Value, options: Value, context: Context): { text: string; bytes: Buffer; mode: number } {
  const words =
    options === undefined
      ? []
      : simpleText(options)
          .split(",")
          .map((word) => word.trim());
  const mode = modeOf(words.find((word) => !["binary", "#", "multiyaml"].includes(word)) ?? "0644");
  const text = words.includes("multiyaml")
    ? asList(data)
        .map((entry) => `---\n${toYaml(entry, context.run.budget)}`)
        .join("")
    : textFor(data, context);
  // As in Go, binary content that is not base64 is written as it is.
  const decoded = words.includes("binary") || words.includes("#") ? parseBase64(text) : undefined;
  return { text, bytes: decoded ?? bytesOf(text), mode };
}

function modeOf(text: string): number {
  const mode = /^(0[0-7]*|[1-9]\d*)$/.test(text) ? parseInt(text, text.startsWith("0") ? 8 : 10) : NaN;
  return mode <= 0o7777 ? mode : fail(`${quoted(text)} is no file mode`);
}

function write([name, data, options]: Value[], context: Context): Value {
  const path = pathOf(name, context);
  const { text, bytes, mode } = fileFor(data, options, context);
  writeFileSync(path, bytes, { mode });
  context.run.fetched.delete(path);
  return text;
}

function temporaryFile([data, options]: Value[], context: Context): Value {
  const { run } = context;
  run.temporaryFolder ??= mkdtempSync(pathOf(join(tmpdir(), "spiff-"), context));
  const path = join(
    run.temporaryFolder,
    hexDigest("sha256", `${options === undefined ? "" : simpleText(options)}\n${textFor(data, context)}`),
  );
  write([path, data, options], context);
  return path;
}

function makeFolder([name, mode = "0755"]: Value[], context: Context): Value {
  const path = isList(name) ? name.map(simpleText).join("/") : simpleText(name);
  mkdirSync(pathOf(path, context), { recursive: true, mode: modeOf(simpleText(mode)) });
  return path;
}

function isFolder(path: string): boolean | undefined {
  try {
    return statSync(path).isDirectory();
  } catch {
    return undefined;
  }
}

const lookUp = (folders: boolean): Builtin => [
  2,
  MANY,
  ([name, ...places], context) => {
    const within = flattened(places, context)
      .filter(Boolean)
      .map((place) => `${asString(place)}/${asString(name)}`);
    return (isAbsolute(asString(name)) ? [name] : within).filter((path) => isFolder(pathOf(path, context)) === folders);
  },
];

const list = (folders: boolean): Builtin => [
  1,
  1,
  ([name], context) => {
    const path = pathOf(name, context);
    return readdirSync(path)
      .filter((entry) => isFolder(join(path, entry)) === folders)
      .sort(compareText);
  },
];

function spawn([program = "", ...args]: string[], input: string | undefined, run: Run): Buffer {
  if (program === "" || args.some((arg) => arg.includes("\0"))) fail("the command is empty or holds a NUL character");
  const { spawnSync } = process.getBuiltinModule("node:child_process");
  const { folder: cwd, env = {} } = run.access;
  const options = { cwd, env, input: bytesOf(input ?? ""), maxBuffer: run.budget.limits.textLength };
  const { error, status, signal, stdout, stderr } = spawnSync(expanded(program, run), args, options);
  if (status === 0) return stdout;
  if (status === null && error) fail(`cannot run ${quoted(program)}: ${messageOf(error)}`);
  return fail(
    `${quoted(program)} ended with ${signal ?? `status ${status}`}${stderr.length > 0 ? `: ${excerpt(stderr.toString())}` : ""}`,
  );
}

/** A map or marked YAML document is parsed; other output is an integer or a string without its last line ends. */
function outputValue(bytes: Buffer, context: Context): Value {
  const text = textOf(bytes);
  const { value } = attempt(() => interpret(bytes, "import", "the output", context));
  if (isDict(value) || (value !== undefined && text.startsWith("---\n"))) return value;
  const trimmed = text.replace(/(?<![\r\n])(\r?\n)+$/, "");
  return parseInteger(trimmed) ?? trimmed;
}

const command = (piped: boolean, cached: boolean): Builtin => [
  piped ? 2 : 1,
  MANY,
  (args, context) => {
    const { run } = context;
    if (!run.access.commands) deny("commands");
    const given = args.slice(Number(piped));
    const words = (given.length === 1 && isList(given[0]) ? given[0] : given).map((word) => textFor(word, context));
    const input = piped ? textFor(args[0], context) : undefined;
    return outputValue(
      remembered(JSON.stringify([input, words]), cached, run, () => spawn(words, input, run)),
      context,
    );
  },
];

export const systemFunctions: Builtins = {
  env: [1, MANY, environment],
  read: read(true),
  read_uncached: read(false),
  write: [2, 3, write],
  tempfile: [1, 2, temporaryFile],
  mkdir: [1, 2, makeFolder],
  lookup_file: lookUp(false),
  lookup_dir: lookUp(true),
  list_files: list(false),
  list_dirs: list(true),
  exec: command(false, true),
  exec_uncached: command(false, false),
  pipe: command(true, true),
  pipe_uncached: command(true, false),
};

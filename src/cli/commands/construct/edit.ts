import { OcmError } from "../../../base/errors.ts";
import { statIfPresent, writeFileAtomic } from "../../../base/files.ts";
import { type JsonObject, setOwn } from "../../../base/json.ts";
import { stringifyYaml } from "../../../base/yaml.ts";
import { splitSetting } from "../../../config/arguments.ts";
import { looksLikeArchive } from "../../../construct/archive.ts";
import type { BuildProgress } from "../../../construct/element.ts";
import { readSettings, type TemplateOptions } from "../../../construct/read.ts";
import type { Specification } from "../../../construct/specification.ts";
import { type Templater, TEMPLATERS } from "../../../construct/templater.ts";
import { SCHEMES } from "../../../model/codec.ts";
import type { Client } from "../../../repository/types.ts";
import type { Flags, FlagValues, Terminal } from "../../command.ts";
import { startProgress } from "../../progress.ts";

// What the commands that add to an archive have in common.

export const settingsFlags = {
  settings: { type: "strings", short: "s", value: "FILE", help: "a YAML file with variables for the templater" },
} as const satisfies Flags;

export const editFlags = {
  replace: { type: "boolean", short: "R", help: "replace an element that has the same name and extra identity" },
  "preserve-signature": { type: "boolean", short: "P", help: "refuse to change what a signature covers" },
  "dry-run": { type: "boolean", help: "check and print the evaluated files, and touch no archive" },
  output: { type: "string", short: "O", value: "FILE", help: "where --dry-run writes" },
  templater: { type: "string", value: "NAME", choices: TEMPLATERS, default: "subst", help: "language of the files" },
  addenv: { type: "boolean", help: "offer the environment's variables to the templater" },
  ...settingsFlags,
} as const satisfies Flags;

export const digestFlags = {
  "skip-digest-generation": { type: "boolean", help: "record no digests, so that external content is not read" },
} as const satisfies Flags;

export const schemeFlags = {
  scheme: {
    type: "string",
    short: "S",
    value: "SCHEME",
    choices: SCHEMES,
    default: "v2",
    help: "scheme of descriptors",
  },
} as const satisfies Flags;

export const componentArchiveFlags = {
  file: { type: "string", short: "F", value: "ARCHIVE", help: "the component archive (default component-archive)" },
} as const satisfies Flags;

export const COMPONENT_ARCHIVE = "component-archive";

export function isVariable(arg: string): boolean {
  return arg.includes("=");
}

/** The variables, weakest first: the environment, settings files, arguments. */
export async function templateOptionsFrom(
  client: Client,
  args: readonly string[],
  flags: { settings: string[]; templater?: string; addenv?: boolean },
): Promise<TemplateOptions> {
  const { env } = client.settings;
  const templater = flags.templater as Templater | undefined;
  let values: JsonObject = flags.addenv ? { ...env } : {};
  for (const file of flags.settings) values = { ...values, ...(await readSettings(file, templater)) };
  for (const arg of args.filter(isVariable)) setOwn(values, ...splitSetting(arg, "the variable"));
  return { templater, values, env };
}

/** Without `--file`, the first argument is the archive if it is one, or if it is to be created and files follow. */
export async function splitArguments(
  args: readonly string[],
  flags: { file?: string; create?: boolean; force?: boolean },
  defaultArchive: string,
): Promise<{ archive: string; files: string[] }> {
  const files = args.filter((arg) => !isVariable(arg));
  const [first, ...rest] = files;
  if (flags.file !== undefined || first === undefined) return { archive: flags.file ?? defaultArchive, files };
  const isNew =
    (flags.create || flags.force) &&
    rest.length > 0 &&
    !/\.(ya?ml|json)$/i.test(first) &&
    !(await statIfPresent(first));
  return isNew || (await looksLikeArchive(first))
    ? { archive: first, files: rest }
    : { archive: defaultArchive, files };
}

/** Does what `--dry-run` asks for, and tells whether it was given. */
export async function handleDryRun(
  terminal: Terminal,
  flags: FlagValues<typeof editFlags>,
  specifications: readonly Specification[],
): Promise<boolean> {
  if (!flags["dry-run"]) {
    if (flags.output) throw new OcmError("usage", "--output applies only together with --dry-run");
    return false;
  }
  const text = specifications.map(({ value }) => `---\n${stringifyYaml(value)}`).join("");
  await (flags.output && flags.output !== "-" ? writeFileAtomic(flags.output, text) : terminal.write(text));
  return true;
}

export async function withProgress<T>(work: (progress: BuildProgress) => Promise<T>): Promise<T> {
  const progress = startProgress();
  try {
    return await work(progress);
  } finally {
    progress.stop();
  }
}

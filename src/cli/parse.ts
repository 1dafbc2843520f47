import { OcmError } from "../base/errors.ts";
import { getOwn } from "../base/json.ts";
import { closest } from "../base/text.ts";
import type { Flag, Flags, FlagValues, GivenFlags } from "./command.ts";

/** A command line, taken apart. */
export interface Parsed<F extends Flags> {
  flags: FlagValues<F>;
  args: string[];
  help: boolean;
}

interface ParseOptions {
  /** The first argument ends the flags, as the command's name does for the global ones. */
  stopAtArgument?: boolean;
  /** Flags that belong before the command, to say so when one is found here. */
  globals?: Flags;
}

type Values = Record<string, string | boolean | string[] | undefined>;

const HELP: Flag = { type: "boolean", short: "h", help: "show help" };

/** Reads flags as Go's pflag does: anywhere, bundled (`-cfv1.0`) or with `=` (`--recursive=false`), until `--`. */
export function parseFlags<F extends Flags>(words: readonly string[], own: F, options: ParseOptions = {}): Parsed<F> {
  const flags: Flags = { ...own, help: HELP };
  const values: Values = {};
  for (const [name, flag] of Object.entries(own)) values[name] = isRepeated(flag) ? [] : flag.default;
  const rest = [...words];
  const args: string[] = [];

  const take = (spelling: string, inline: string | undefined): void => {
    const name = nameOf(spelling, flags);
    if (name === undefined) throw unknownFlag(spelling, flags, options.globals);
    const flag = flags[name]!;
    const text = inline ?? (flag.type === "boolean" ? "true" : rest.shift());
    if (text === undefined) throw new OcmError("usage", `the flag --${name} needs a value`);
    store(values, name, flag, text);
  };
  const takeBundle = (letters: string): void => {
    const [spelling, tail] = [`-${letters[0]}`, letters.slice(1)];
    const isSwitch = flags[nameOf(spelling, flags) ?? ""]?.type === "boolean";
    if (tail.length > 1 && tail.startsWith("=")) take(spelling, tail.slice(1));
    else take(spelling, isSwitch || tail === "" ? undefined : tail);
    if (isSwitch && tail !== "" && !/^=./s.test(tail)) takeBundle(tail);
  };

  for (let word = rest.shift(); word !== undefined && word !== "--"; word = rest.shift()) {
    const long = /^(--[^=]*)(?:=(.*))?$/s.exec(word);
    if (long) take(long[1]!, long[2]);
    else if (word.length > 1 && word.startsWith("-")) takeBundle(word.slice(1));
    else {
      args.push(word);
      if (options.stopAtArgument) break;
    }
  }
  const { help, ...given } = values;
  return { flags: given as FlagValues<F>, args: [...args, ...rest], help: help === true };
}

/** Those of the wanted flags that have a value. */
export function givenFlags(values: GivenFlags, isWanted: (name: string) => boolean): GivenFlags {
  const isGiven = (value: GivenFlags[string]): boolean =>
    Array.isArray(value) ? value.length > 0 : value !== undefined;
  return Object.fromEntries(Object.entries(values).filter(([name, value]) => isWanted(name) && isGiven(value)));
}

export function isRepeated(flag: Flag): boolean {
  return flag.type === "strings" || flag.type === "list";
}

/** The long name of the flag that is written `--name` or `-n`. */
export function nameOf(spelling: string, flags: Flags): string | undefined {
  if (spelling.startsWith("--")) return getOwn(flags, spelling.slice(2)) && spelling.slice(2);
  return Object.keys(flags).find((name) => `-${flags[name]!.short}` === spelling);
}

function unknownFlag(spelling: string, flags: Flags, globals: Flags = {}): OcmError {
  const global = nameOf(spelling, globals);
  const near = spelling.startsWith("--") ? closest(spelling.slice(2), Object.keys(flags)) : undefined;
  const advice = global
    ? `--${global} is a global option: put it before the command`
    : near && `did you mean --${near}?`;
  return new OcmError("usage", `unknown flag ${spelling}`, { details: { try: advice } });
}

function store(values: Values, name: string, flag: Flag, text: string): void {
  if (flag.type === "boolean") {
    values[name] = /^(1|t|T|true|TRUE|True)$/.test(text);
    if (!values[name] && !/^(0|f|F|false|FALSE|False)$/.test(text))
      throw new OcmError("usage", `--${name} takes true or false, not "${text}"`);
    return;
  }
  // Scripts pass `-o "$MODE"` or `--repo "$REPO"` with an empty variable to get the default.
  const namesPlace = flag.type === "string" && (flag.value === "REPOSITORY" || flag.value === "FILE");
  if (text === "" && (flag.choices || namesPlace)) return;
  // A choice such as `ocm.software/v3alpha1` also goes by its last segment.
  const inFull = (item: string): string => flag.choices?.find((choice) => choice.endsWith(`/${item}`)) ?? item;
  const items = (flag.type === "list" ? splitList(text) : [text]).map(inFull);
  const wrong = items.find((item) => flag.choices && !flag.choices.includes(item));
  if (wrong !== undefined)
    throw new OcmError("usage", `--${name} cannot be "${wrong}"`, {
      details: { try: `one of ${flag.choices!.join(", ")}` },
    });
  if (isRepeated(flag)) (values[name] as string[]).push(...items);
  else values[name] = items[0];
}

/** One line of CSV: an item in double quotes may hold commas. */
function splitList(text: string): string[] {
  if (text === "") return [];
  const items = `,${text}`.matchAll(/,(?:"((?:[^"]|"")*)"(?=,|$)|([^,]*))/g);
  return Array.from(items, ([, quoted, plain]) => quoted?.replaceAll('""', '"') ?? plain!);
}

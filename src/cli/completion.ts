import { ATTRIBUTES, shortName } from "../config/attributes.ts";
import type { CommandEntry, Flag, Flags } from "./command.ts";
import { globalFlags } from "./globals.ts";
import { findCommand } from "./grammar.ts";
import { TOPICS } from "./help/topics.ts";
import { nameOf } from "./parse.ts";

const GLOBALS: Flags = {
  ...globalFlags,
  loglevel: { ...globalFlags.loglevel, choices: ["error", "warn", "info", "debug", "trace"] },
  attribute: { ...globalFlags.attribute, choices: ATTRIBUTES.map((attribute) => `${shortName(attribute)}=`) },
};

/**
 * What may stand in place of the last of `words`, each as `TEXT` or `TEXT<tab>MEANING`. The shells' scripts ask for
 * this with `ocm __complete WORDS…`, and offer files when nothing comes back.
 */
export async function completions(commands: readonly CommandEntry[], words: readonly string[]): Promise<string[]> {
  const current = words.at(-1) ?? "";
  const candidates = await candidatesAfter(commands, words.slice(0, -1), current);
  return candidates.filter((candidate) => candidate.startsWith(current));
}

async function candidatesAfter(
  commands: readonly CommandEntry[],
  before: string[],
  current: string,
): Promise<string[]> {
  let start = 0;
  while (before[start]?.startsWith("-")) start += awaitedBy(before[start], GLOBALS) ? 2 : 1;
  const isHelp = before[start] === "help";
  const line = before.slice(isHelp ? start + 1 : start);
  if (start >= before.length) {
    const forFlag = flagCandidates(GLOBALS, start > before.length ? before.at(-1) : undefined, current);
    if (forFlag) return forFlag;
  }

  const found = findCommand(commands, line);
  if (!found.entry) {
    if (found.rest.length > 0) return [];
    return line.length > 0 ? found.next : [...found.next, ...(isHelp ? Object.keys(TOPICS) : ["help", "oci"])];
  }
  if (found.rest.includes("--")) return [];
  const { command } = await found.entry.load();
  return flagCandidates(command.flags, found.rest.at(-1), current) ?? [...(command.choices ?? [])];
}

/** The flag that `word` names, if its value is the next word. */
function awaitedBy(word: string | undefined, flags: Flags): Flag | undefined {
  const flag = flags[nameOf(word ?? "", flags) ?? ""];
  return flag?.type === "boolean" ? undefined : flag;
}

/** Nothing if the word is neither a flag nor a flag's value. */
function flagCandidates(flags: Flags, previous: string | undefined, current: string): string[] | undefined {
  const awaited = awaitedBy(previous, flags);
  if (awaited) return [...(awaited.choices ?? [])];
  if (!current.startsWith("-")) return undefined;
  const [spelling, value] = current.split("=");
  if (value !== undefined) return awaitedBy(spelling, flags)?.choices?.map((choice) => `${spelling}=${choice}`) ?? [];
  return [...Object.entries(flags).map(([name, flag]) => `--${name}\t${flag.help}`), "--help\tshow help"];
}

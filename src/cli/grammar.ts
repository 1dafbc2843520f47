import { OcmError } from "../base/errors.ts";
import { getOwn } from "../base/json.ts";
import { closest } from "../base/text.ts";
import type { CommandEntry } from "./command.ts";

/** Further names of kinds, and of commands that have no kind. */
const ALIASES: Readonly<Record<string, readonly string[]>> = {
  componentversions: ["componentversion", "cv", "components", "component", "comps", "comp", "c"],
  artifacts: ["artifact", "art", "a"],
  resources: ["resource", "res", "r"],
  sources: ["source", "src", "s"],
  references: ["reference", "refs"],
  versions: ["vers", "v"],
  componentarchive: ["comparch", "ca"],
  transportarchive: ["ctf"],
  commontransportarchive: ["ctf"],
  "resource-configuration": ["resourceconfig", "rsccfg", "rcfg"],
  "source-configuration": ["sourceconfig", "srccfg", "scfg"],
  routingslips: ["routingslip", "rs"],
  plugins: ["plugin", "p"],
  rsakeypair: ["rsa"],
  credentials: ["creds", "cred"],
  config: ["cfg"],
  version: ["v"],
  pubsub: ["ps"],
  package: ["pkg", "componentversion", "cv", "component", "comp", "c"],
  cli: ["ocmcli", "ocm-cli"],
};

const OCI_KINDS = ["artifacts", "tags", "transportarchive"];

/** The kinds that may follow each area's name. */
const AREAS: Readonly<Record<string, (kind: string) => boolean>> = {
  oci: (kind) => OCI_KINDS.includes(kind),
  ocm: (kind) => !OCI_KINDS.includes(kind),
};

type Name = Pick<CommandEntry, "verb" | "kind">;

const TOI = "TOI, which runs installers in Docker,";

/** What the Go CLI has and this one leaves out. */
export const LEFT_OUT: readonly (Name & { what: string })[] = [
  { verb: "bootstrap", what: TOI },
  { verb: "toi", what: TOI },
  { verb: "describe", kind: "package", what: TOI },
  { verb: "execute", kind: "action", what: "running a plugin's action by hand" },
  { verb: "get", kind: "pubsub", what: "publish/subscribe" },
  { verb: "set", kind: "pubsub", what: "publish/subscribe" },
  { verb: "download", kind: "cli", what: "updating the program from a component (use npm)" },
];

/** What the first words of a command line name: a command, or the group of those that could follow. */
export type Found =
  | { entry: CommandEntry; rest: string[] }
  | { entry?: undefined; group: CommandEntry[]; path: string[]; next: string[]; rest: string[] };

export function aliasesOf(name: string): readonly string[] {
  return getOwn(ALIASES, name) ?? [];
}

/** `get componentversions` */
export function fullName({ verb, kind }: Name): string {
  return kind === undefined ? verb : `${verb} ${kind}`;
}

function isCalled(name: string | undefined, word: string | undefined): boolean {
  return name !== undefined && word !== undefined && (name === word || aliasesOf(name).includes(word));
}

function match<T extends Name>(table: readonly T[], [first, second]: readonly string[]): T | undefined {
  return (
    table.find(({ verb, kind }) => verb === first && isCalled(kind, second)) ??
    table.find(({ verb, kind }) => verb === second && isCalled(kind, first)) ??
    table.find(({ verb, kind }) => kind === undefined && isCalled(verb, first))
  );
}

/** Reads `VERB KIND`, `KIND VERB` or `AREA KIND VERB` from the start of `words`. */
export function findCommand(commands: readonly CommandEntry[], words: readonly string[]): Found {
  const area = getOwn(AREAS, words[0] ?? "");
  const table = area ? commands.filter(({ kind }) => kind !== undefined && area(kind)) : [...commands];
  const [path, rest] = area ? [words.slice(0, 1), words.slice(1)] : [[], [...words]];
  const entry = match(table, rest);
  if (entry) return { entry, rest: rest.slice(entry.kind === undefined ? 1 : 2) };

  const group = table.filter(({ verb, kind }) => verb === rest[0] || isCalled(kind, rest[0]));
  if (group.length === 0) {
    const next = table.map(({ verb, kind }) => (area ? kind! : verb));
    return { group: table, path, next: [...new Set(next)], rest };
  }
  const next = group.map(({ verb, kind }) => (verb === rest[0] ? kind! : verb));
  return { group, path: [...path, rest[0]!], next: [...new Set(next)], rest: rest.slice(1) };
}

/** Why words that name no command are refused. */
export function unknownCommand(commands: readonly CommandEntry[], words: readonly string[]): OcmError {
  const leftOut = match(LEFT_OUT, getOwn(AREAS, words[0] ?? "") ? words.slice(1) : words);
  if (leftOut)
    return new OcmError("unsupported", `"ocm ${fullName(leftOut)}" is left out: ${leftOut.what} is not part of ocm-ts`);

  const found = findCommand(commands, words);
  const { group, path, next } = found.entry ? { group: [], path: [], next: [] } : found;
  const word = words[path.length] ?? "";
  const kinds = path.length === 0 ? group.flatMap(({ kind }) => kind ?? []) : [];
  const near = closest(word, [...next, ...kinds, ...next.flatMap(aliasesOf).filter((alias) => alias.length > 2)]);
  const name = (last: string): string => `"${["ocm", ...path, last].join(" ")}"`;
  return new OcmError("usage", `unknown command ${name(word)}`, {
    details: { try: near ? `did you mean ${name(near)}?` : `${name("--help")} lists the commands` },
  });
}

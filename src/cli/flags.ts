import { OcmError } from "../base/errors.ts";
import { setOwn } from "../base/json.ts";
import { splitSetting, valueFromArgument } from "../config/arguments.ts";
import type { Identity } from "../model/types.ts";
import { selectVersions } from "../repository/select.ts";
import type { Client, ComponentVersion, OpenOptions, Registration, Repository } from "../repository/types.ts";
import type { Flag, Flags } from "./command.ts";

export { valueFromArgument };

export const repoFlags = {
  repo: { type: "string", value: "REPOSITORY", help: "the repository to look in; arguments are then names within it" },
} as const satisfies Flags;

export const pickFlags = {
  constraints: { type: "strings", short: "c", value: "RANGE", help: "only versions in one of these ranges" },
  latest: { type: "boolean", help: "only the highest version of each component" },
} as const satisfies Flags;

export const lookupFlags = {
  lookup: { type: "strings", value: "REPOSITORY", help: "where else to look for referenced versions" },
} as const satisfies Flags;

export const recursiveFlags = {
  recursive: { type: "boolean", short: "r", help: "follow references to other component versions" },
} as const satisfies Flags;

export const kubeFlags = {
  kubeconfig: {
    type: "string",
    value: "FILE",
    help: "the cluster; by default $KUBECONFIG, the Pod's account, then ~/.kube/config",
  },
  context: { type: "string", value: "NAME", help: "the context of the kubeconfig" },
} as const satisfies Flags;

/** Its value, if any, is an `ArchiveFormat`. */
export const typeFlags = {
  type: {
    type: "string",
    short: "t",
    value: "FORMAT",
    choices: ["directory", "tar", "tgz"],
    help: "format of a new archive; by default its name decides, else a directory",
  },
} as const satisfies Flags;

/** `-o` with JSON, YAML and the given further modes. */
export function outputFlag(modes: readonly string[] = []): Flag & { type: "string" } {
  const choices = [...new Set([...modes, "json", "JSON", "yaml"])];
  return { type: "string", short: "o", value: "MODE", choices, help: "form of the output" };
}

/** `-o` and `--sort`, for `printListing` and `printTree`. */
export function outputFlags(modes: readonly string[] = []): {
  output: Flag & { type: "string" };
  sort: Flag & { type: "list" };
} {
  return {
    output: outputFlag(modes),
    sort: { type: "list", short: "s", value: "COLUMNS", help: "sort by these columns in turn; the last counts most" },
  };
}

export function openLookups(client: Client, flags: { lookup?: readonly string[] }): Promise<Repository[]> {
  return Promise.all((flags.lookup ?? []).map((where) => client.openRepository(where)));
}

/** The versions that the arguments name, with the flags of the groups above. */
export async function versionsFrom(
  client: Client,
  args: readonly string[],
  flags: { repo?: string; constraints?: string[]; latest?: boolean; lookup?: string[] },
  open?: OpenOptions,
): Promise<ComponentVersion[]> {
  const { repo, constraints, latest } = flags;
  const lookups = await openLookups(client, flags);
  return selectVersions(client, [...args], { repo, constraints, latest, lookups, open });
}

/** `NAME [KEY=VALUE…]`, any number of times. */
export function parseIdentities(args: readonly string[]): Identity[] {
  const identities: Identity[] = [];
  for (const arg of args) {
    const current = identities.at(-1);
    if (!arg.includes("=")) identities.push({ name: arg });
    else if (current) setOwn(current, ...splitSetting(arg, "the identity attribute"));
    else throw new OcmError("usage", `"${arg}" must follow the name of an element`);
  }
  return identities;
}

/** `NAME[:ARTIFACT-TYPE[:MEDIA-TYPE[:PRIORITY]]][=CONFIG]`, as `--uploader` and `--downloader` take it. */
export async function parseRegistration(text: string): Promise<Registration> {
  const [head, config] = text.includes("=") ? splitSetting(text, "the registration") : [text, ""];
  const [name, artifactType, mediaType, priority, ...more] = head.split(":");
  if (!name || more.length > 0 || (priority && !/^-?\d+$/.test(priority)))
    throw new OcmError("usage", `"${head}" is not of the form NAME[:ARTIFACT-TYPE[:MEDIA-TYPE[:PRIORITY]]]`);
  return {
    name,
    artifactType: artifactType || undefined,
    mediaType: mediaType || undefined,
    priority: priority ? Number(priority) : undefined,
    config: config === "" ? undefined : await valueFromArgument(config, `the configuration of ${name}`),
  };
}

import { mapParallel } from "../base/concurrency.ts";
import { OcmError } from "../base/errors.ts";
import { statIfPresent } from "../base/files.ts";
import { compareVersions, matchingVersions, parseConstraint } from "../base/semver.ts";
import { closest } from "../base/text.ts";
import { versionKey } from "../model/identity.ts";
import type { VersionId } from "../model/types.ts";
import { resolversFor } from "./lookup.ts";
import { type ComponentName, parseComponent, splitComponentReference } from "./reference.ts";
import type { Client, ComponentVersion, OpenOptions, Repository } from "./types.ts";

const AT_ONCE = 32;

/** Narrows what references without a version stand for. */
export interface Selection {
  /** The references are then `COMPONENT[:VERSION]`, and none means all. */
  repo?: string;
  /** Version constraints, of which one must hold. */
  constraints?: readonly string[];
  /** Only the highest version of each component. */
  latest?: boolean;
  /** Where to find a `COMPONENT:VERSION` that names no repository, before the configured resolvers. */
  lookups?: readonly Repository[];
  /** A component that a transport archive lacks selects nothing, and is no error. */
  allowUnknown?: boolean;
  /** Selecting nothing at all is an error. */
  required?: boolean;
  open?: OpenOptions;
}

/** A version that was selected and not yet read. */
export interface SelectedId extends VersionId {
  repositories: Repository[];
}

type Wanted = Partial<ComponentName> & { repositories: Repository[] };

/** `acme.org/app:1.0.0` has the look of a registry path, too. It names a component if something could resolve it. */
async function bareComponent(
  client: Client,
  text: string,
  lookups: readonly Repository[],
): Promise<Wanted | undefined> {
  if (!/^[a-z][\w.-]*\.[a-z]+\/[^:@]+(:[^:/]+)?$/.test(text) || text.includes("//") || (await statIfPresent(text)))
    return undefined;
  const name = parseComponent(text);
  const repositories = [...lookups];
  for await (const repository of resolversFor(client, name.component)) repositories.push(repository);
  if (repositories.length > 0) return { ...name, repositories };
  if (name.version === undefined) return undefined;
  throw new OcmError("usage", `${text} names no repository`, {
    details: { try: `REPOSITORY//${text}, or --repo REPOSITORY` },
  });
}

async function wantedBy(client: Client, text: string, { repo, lookups = [], open }: Selection): Promise<Wanted> {
  if (repo !== undefined) return { ...parseComponent(text), repositories: [await client.openRepository(repo, open)] };
  const bare = await bareComponent(client, text, lookups);
  if (bare) return bare;
  const { repository, ...name } = splitComponentReference(text);
  return { ...name, repositories: [await client.openRepository(repository, open)] };
}

async function notFound({
  name,
  version,
  repositories,
}: Omit<SelectedId, "version"> & { version?: string }): Promise<OcmError> {
  const [first] = repositories as [Repository];
  const versions = version === undefined ? [] : await first.versions(name).catch(() => []);
  // A registry's catalog may be huge or closed.
  const similar =
    versions.length === 0 && first.spec.type !== "OCIRegistry" ? closest(name, await first.components()) : undefined;
  const what = version === undefined ? `component ${name}` : `component version ${versionKey({ name, version })}`;
  return new OcmError(
    "not-found",
    `${what} was not found in ${repositories.map(({ location }) => location).join(", ")}`,
    {
      details: { has: versions.slice(-10).join(", "), try: similar },
    },
  );
}

async function expand(
  { component, version, repositories }: Wanted,
  { constraints = [], latest, allowUnknown }: Selection,
): Promise<SelectedId[]> {
  if (component !== undefined && version !== undefined) return [{ name: component, version, repositories }];
  const names = component === undefined ? await repositories[0]!.components() : [component];
  const lists = await mapParallel(names, AT_ONCE, async (name) => {
    const all = [...new Set((await Promise.all(repositories.map((repository) => repository.versions(name)))).flat())];
    const mayLack = allowUnknown && repositories.every(({ spec }) => spec.type === "CommonTransportFormat");
    if (all.length === 0 && component !== undefined && !mayLack) throw await notFound({ name, repositories });
    const matching = constraints.length > 0 ? matchingVersions(all, [...constraints]) : all.sort(compareVersions);
    return matching.slice(latest ? -1 : 0).map((found) => ({ name, version: found, repositories }));
  });
  return lists.flat();
}

/** The names of the versions that references stand for. One without a version means all; without a component, too. */
export async function selectIds(
  client: Client,
  references: readonly string[],
  selection: Selection = {},
): Promise<SelectedId[]> {
  for (const constraint of selection.constraints ?? []) parseConstraint(constraint);
  if (references.length === 0 && selection.repo === undefined) {
    throw new OcmError("usage", "no component version was named", {
      details: { try: "REPOSITORY//COMPONENT:VERSION, or --repo REPOSITORY" },
    });
  }
  const wanted: Wanted[] =
    references.length > 0 ? [] : [{ repositories: [await client.openRepository(selection.repo!, selection.open)] }];
  for (const text of references) wanted.push(await wantedBy(client, text, selection));
  const ids = (await mapParallel(wanted, AT_ONCE, (one) => expand(one, selection))).flat();
  if (selection.required && ids.length === 0) {
    const fitting = selection.constraints?.length ? ` that fits ${selection.constraints.join(" or ")}` : "";
    throw new OcmError(
      "not-found",
      `no component version${fitting} was found in ${references.join(", ") || selection.repo}`,
    );
  }
  return [...new Map(ids.map((id) => [`${id.repositories[0]!.location} ${versionKey(id)}`, id])).values()];
}

export async function readSelected(id: SelectedId): Promise<ComponentVersion> {
  for (const repository of id.repositories) {
    const version = await repository.find(id);
    if (version) return version;
  }
  throw await notFound(id);
}

/** The versions that references such as `./ctf`, `ghcr.io/acme//acme.org/app` or `./ctf//acme.org/app:1.0.0` stand for. */
export async function selectVersions(
  client: Client,
  references: readonly string[],
  selection: Selection = {},
): Promise<ComponentVersion[]> {
  return mapParallel(await selectIds(client, references, selection), AT_ONCE, readSelected);
}

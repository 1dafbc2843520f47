// What uploaders and downloaders have in common: their names, and the constraints on what they take.
import { matchingRegistrations } from "../download/registrations.ts";
import type { Plugin } from "./descriptor.ts";

interface Constrained {
  name: string;
  constraints: { artifactType: string; mediaType: string }[];
}

export function handlerName(plugin: Plugin, { name }: Constrained): string {
  return `plugin/${plugin.name}/${name}`;
}

/** Table entries: `plugin/PLUGIN/NAME` for each handler, and `plugin/PLUGIN` for whichever of them fits. */
export function handlerEntries<T extends Constrained, H>(
  plugin: Plugin,
  all: T[],
  adapt: (candidates: T[]) => H,
): [string, H][] {
  if (all.length === 0) return [];
  return [
    [`plugin/${plugin.name}`, adapt(all)],
    ...all.map((one): [string, H] => [handlerName(plugin, one), adapt([one])]),
  ];
}

/** The first handler that has a constraint for such an artifact, else one that has no constraints. */
export function fitting<T extends Constrained>(
  candidates: T[],
  artifactType: string,
  mediaType: string,
): T | undefined {
  const fits = ({ name, constraints }: T): boolean =>
    matchingRegistrations(
      constraints.map((key) => ({ ...key, name })),
      artifactType,
      mediaType,
    ).length > 0;
  return candidates.find(fits) ?? candidates.find(({ constraints }) => constraints.length === 0);
}

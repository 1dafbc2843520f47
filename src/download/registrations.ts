import type { Registration } from "../repository/types.ts";

const DEFAULT_PRIORITY = 200;

/** The priority of the handlers that apply by themselves, below those that a user registers. */
export const AUTOMATIC_PRIORITY = 100;

/** The registrations for an artifact, in the order in which to ask. `a/b` also covers `a/b+gzip`. */
export function matchingRegistrations(
  all: readonly Registration[],
  artifactType: string,
  mediaType: string,
): Registration[] {
  const fits = (one: Registration): boolean =>
    (!one.artifactType || one.artifactType === artifactType) &&
    (!one.mediaType || `${mediaType}+`.startsWith(`${one.mediaType}+`));
  return all.filter(fits).sort((a, b) => (b.priority ?? DEFAULT_PRIORITY) - (a.priority ?? DEFAULT_PRIORITY));
}

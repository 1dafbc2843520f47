import type { VersionId } from "../../model/types.ts";

/**
 * The name that an image or chart gets in a registry: `COMPONENT/NAME:TAG`. A `repository` stands in for the name,
 * and one that starts with `/` for the component too.
 */
export function imageHint(component: VersionId, name: string, repository?: string, tag?: string): string {
  const path = repository?.startsWith("/") ? repository.slice(1) : `${component.name}/${repository || name}`;
  return tag ? `${path}:${tag}` : path;
}

import { imageReferenceOf } from "../access/index.ts";
import { OcmError } from "../base/errors.ts";
import { describeElement } from "../model/identity.ts";
import type { Resource } from "../model/types.ts";
import type { ComponentVersion } from "../repository/types.ts";

/** An image's address as the descriptor spells it, and its parts. */
export type ImageAddress = { whole: string; repository: string; tag?: string; digest?: string };

/** The address that a cluster can pull a resource from. */
export function imageAddressOf(resource: Resource, version?: ComponentVersion): ImageAddress {
  // A scheme tells OCM how to reach the registry. No container runtime accepts one.
  const whole = imageReferenceOf(resource.access, version)?.replace(/^(https?|oci):\/\//, "");
  if (!whole) {
    const packed = resource.access.type.startsWith("local") && /^oci|^helmChart/.test(resource.type);
    const problem = packed
      ? "is stored with its component version, so it has no address yet"
      : "is not an image in a registry";
    throw new OcmError(
      "invalid",
      `the resource ${describeElement(resource)} ${problem} (access ${resource.access.type})`,
      {
        details: {
          try: packed ? "transfer the version to a registry, or name one with ocm render --registry" : undefined,
        },
      },
    );
  }
  const [name = "", digest] = whole.split("@");
  const colon = name.indexOf(":", name.lastIndexOf("/") + 1);
  if (colon < 0) return { whole, repository: name, digest };
  return { whole, repository: name.slice(0, colon), tag: name.slice(colon + 1), digest };
}

const DOCKER_HUB = "index.docker.io";

/** The values for the keys of a ConfigData rule, in the order in which they are written. Docker's defaults are filled in. */
export function qualifiedParts({ repository: name, tag = "latest", digest }: ImageAddress): Record<ImagePart, string> {
  const [first = "", ...rest] = name.split("/");
  const hasHost = rest.length > 0 && /[.:]|^localhost$/.test(first);
  const registry = hasHost && first !== "docker.io" ? first : DOCKER_HUB;
  const path = hasHost ? rest.join("/") : name;
  const repository = registry === DOCKER_HUB && !path.includes("/") ? `library/${path}` : path;
  const fullyQualifiedRepository = `${registry}/${repository}`;
  const image = digest ? `${fullyQualifiedRepository}@${digest}` : `${fullyQualifiedRepository}:${tag}`;
  return { registry, repository, fullyQualifiedRepository, image, tag: digest ?? tag };
}

export const IMAGE_PARTS = ["registry", "repository", "fullyQualifiedRepository", "image", "tag"] as const;
type ImagePart = (typeof IMAGE_PARTS)[number];

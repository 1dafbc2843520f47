import { resolveImage } from "../repository/image.ts";
import type { AccessMethod } from "../repository/types.ts";
import { readFields, requiredText } from "./fields.ts";
import { imageArtifact } from "./image.ts";
import { guarded } from "./local.ts";

/** An image, chart or other artifact in a registry. */
export const method: AccessMethod = async (access, { client }) => {
  const { imageReference } = readFields({ imageReference: requiredText }, access);
  return imageArtifact(await resolveImage(guarded(client), imageReference, "latest"));
};

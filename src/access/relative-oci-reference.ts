import { OcmError } from "../base/errors.ts";
import { requireManifest } from "../oci/manifest.ts";
import { parseArtifactName } from "../oci/reference.ts";
import type { AccessMethod } from "../repository/types.ts";
import { readFields, requiredText } from "./fields.ts";
import { imageArtifact } from "./image.ts";

/** An artifact in the registry or transport archive that holds the version. */
export const method: AccessMethod = async (access, { version }) => {
  const { reference } = readFields({ reference: requiredText }, access);
  const { repository, tag, digest } = parseArtifactName(reference);
  if (!repository) throw new OcmError("invalid", `the reference ${reference} must have the form PATH[:TAG][@DIGEST]`);
  const storage = version?.repository.storage;
  if (!storage)
    throw new OcmError("unsupported", `the relative reference ${reference} needs a registry or transport archive`, {
      details: { try: "use an ociArtifact access with the whole reference" },
    });
  const store = storage.store(repository);
  const root = await requireManifest(store, digest ?? tag ?? "latest");
  return imageArtifact({ store, root, tags: tag ? [tag] : [] });
};

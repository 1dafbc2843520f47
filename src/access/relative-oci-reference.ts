import * as v from "valibot";
import { parseDigest } from "../base/digest.ts";
import { OcmError } from "../base/errors.ts";
import { requireManifest } from "../oci/manifest.ts";
import type { AccessMethod } from "../repository/types.ts";
import { readFields } from "./fields.ts";
import { imageArtifact } from "./image.ts";

const REFERENCE = /^\/?([a-z0-9][\w.-]*(?:\/[a-z0-9][\w.-]*)*)(?::(\w[\w.+-]*))?(?:@(.+))?$/;
const fields = { reference: v.pipe(v.string(), v.regex(REFERENCE, "must have the form PATH[:TAG][@DIGEST]")) };

/** An artifact in the registry or transport archive that holds the version. */
export const method: AccessMethod = async (access, { version }) => {
  const { reference } = readFields(fields, access);
  const storage = version?.repository.storage;
  if (!storage)
    throw new OcmError("unsupported", `the relative reference ${reference} needs a registry or transport archive`, {
      details: { try: "use an ociArtifact access with the whole reference" },
    });
  const [, path, tag, digest] = REFERENCE.exec(reference)!;
  const store = storage.store(path!);
  const root = await requireManifest(store, digest ? parseDigest(digest) : (tag ?? "latest"));
  return imageArtifact({ store, root, tags: tag ? [tag] : [] });
};

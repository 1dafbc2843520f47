import * as v from "valibot";
import { OCTET_STREAM } from "../base/content.ts";
import { parseDigest } from "../base/digest.ts";
import { openImage } from "../repository/image.ts";
import type { AccessMethod } from "../repository/types.ts";
import { optionalText, readFields, requiredText } from "./fields.ts";
import { guarded } from "./local.ts";

const fields = {
  ref: requiredText,
  digest: requiredText,
  size: v.pipe(v.number(), v.integer(), v.minValue(0)),
  mediaType: optionalText,
};

/** One blob of an OCI repository. Digest and size are checked while it is read. */
export const method: AccessMethod = async (access, { client }) => {
  const { ref, digest, size, mediaType } = readFields(fields, access);
  const { store } = await openImage(guarded(client), ref);
  const content = store.fetch({ mediaType: mediaType || OCTET_STREAM, digest: parseDigest(digest), size });
  return { kind: "blob", content };
};

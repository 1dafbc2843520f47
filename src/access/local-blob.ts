import { OcmError } from "../base/errors.ts";
import type { AccessMethod } from "../repository/types.ts";

/** A blob that is stored with the version. Its repository knows where, also for the older forms. */
export const method: AccessMethod = async (access, { version }) => {
  if (version) return version.localArtifact(access);
  throw new OcmError("invalid", `a ${access.type} access has a meaning only in a stored component version`, {
    details: { try: "give the content as an input" },
  });
};

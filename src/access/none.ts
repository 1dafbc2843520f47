import { OcmError } from "../base/errors.ts";
import type { AccessMethod } from "../repository/types.ts";

/** An element that only describes something. */
export const method: AccessMethod = (access) =>
  Promise.reject(new OcmError("unsupported", `there is no content, since the access type is ${access.type}`));

import { OcmError } from "../../base/errors.ts";

/** CUE's message, without the names of the fields that a transform was wrapped in. */
export function cueFailure(message: string): OcmError {
  const own = message.replace(/_ocm\.(transform(\.|: ))?|invalid interpolation: |cue: marshal error: /g, "");
  return new OcmError("invalid", `CUE: ${own.trim()}`);
}

export function cueTooSlow(seconds: number): OcmError {
  return new OcmError("limit", `CUE took longer than the limit of ${seconds} s`);
}

export { normalise } from "../model/normalise.ts";
export { type DigestOptions, digestVersion } from "./digest.ts";
export { type SignOptions, signVersion } from "./sign.ts";
export type { Trust } from "./types.ts";
export { type Verification, type VerifyOptions, verifyVersion } from "./verify.ts";

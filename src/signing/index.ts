export { normalise } from "../model/normalise.ts";
export { type DigestOptions, digestVersion } from "./digest.ts";
export { decryptKey } from "./keys.ts";
export { type SignOptions, signVersion } from "./sign.ts";
export type { KeyData, SigstoreServices, SigstoreTrust, Trust } from "./types.ts";
export { type Verification, type VerifyOptions, verifyVersion } from "./verify.ts";
export type { VersionDigest } from "./version-digest.ts";

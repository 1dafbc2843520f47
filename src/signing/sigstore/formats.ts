/** The Go CLI's form: base64 of Rekor's answer. */
export const LOG_ENTRY = { algorithm: "sigstore-v2", mediaType: "application/vnd.ocm.signature.sigstore" } as const;
/** Go v2's form: base64 of a Sigstore bundle whose message is the raw digest. */
export const BUNDLE = {
  algorithm: "Sigstore/v1alpha1",
  mediaType: "application/vnd.dev.sigstore.bundle.v0.3+json",
} as const;

export const SIGSTORE_ALGORITHMS: readonly string[] = ["sigstore", LOG_ENTRY.algorithm, BUNDLE.algorithm];

export function isSigstoreAlgorithm(algorithm: string): boolean {
  return SIGSTORE_ALGORITHMS.includes(algorithm);
}

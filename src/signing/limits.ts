/** Bounds on what keys and signatures from outside may cost. docs/signing.md lists them. */
export const SIGNING_LIMITS = {
  /** Certificates that come with one signature or timestamp. */
  certificates: 32,
  /** Signatures that are checked in the search for a chain. */
  chainSteps: 200,
  /** A key that decrypts a key may be encrypted in turn, this many times. */
  encryptionDepth: 8,
  /** Answers of signing, timestamp and Sigstore services. */
  answerBytes: 1024 * 1024,
  /** Rows of a recursive listing of hashes. */
  listedPaths: 100_000,
} as const;

/** How many descriptors or resources are read at a time. */
export const PARALLEL_READS = 8;

/** The bounds of this folder. docs/inspect.md states them. */
export const INSPECT_LIMITS = {
  /** Descriptors and manifests that are read at once. */
  parallelLookups: 16,
  /** Blobs that are read at once. */
  parallelReads: 8,
  /** The characters of a label's value that text and pages show. */
  shownValue: 300,
} as const;

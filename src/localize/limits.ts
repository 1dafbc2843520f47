const MiB = 1024 * 1024;

/** Bounds on what rules and templates may cost; docs/localization.md lists them. */
export const LOCALIZE_LIMITS = {
  /** A file tree that is held in memory. */
  treeBytes: 256 * MiB,
  treeEntries: 100_000,
  /** Rules, values and libraries. */
  rulesBytes: 16 * MiB,
  pathSteps: 100,
  /** The nulls that an index beyond the end of a list may add. */
  listPadding: 10_000,
  /** Components in what a CUE program sees, each counted as often as it is referenced. */
  viewComponents: 10_000,
  /** For one check against a JSON Schema. */
  schemaSeconds: 5,
} as const;

const MiB = 1024 * 1024;

/** Bounds on what one object may cost the controller. docs/controllers/README.md lists them. */
export const CONTROLLER_LIMITS = {
  /** A ConfigData, a values file or a patch, once unpacked. */
  inputBytes: 16 * MiB,
  /** The source of a Localization or Configuration, which is edited in memory. */
  sourceBytes: 128 * MiB,
  /** Larger sources are edited one at a time. */
  smallSourceBytes: 4 * MiB,
  /** Resources that are kept in memory for the next pass: one of them, and all together. */
  cachedItemBytes: 4 * MiB,
  cachedBytes: 32 * MiB,
  /** Entries in the tree of a ComponentVersion's references. */
  treeNodes: 5000,
  /** One run of a user's rules. */
  templateMs: 30_000,
  templateHeapMiB: 512,
  /** Threads that run users' rules at one time. */
  templateThreads: 8,
  /** The text of a condition or event. */
  messageChars: 2000,
} as const;

const MiB = 1024 * 1024;

/** Bounds on what outside input may cost. Each is far above real use; docs/guarantees.md lists them. */
export const LIMITS = {
  manifestBytes: 16 * MiB,
  descriptorBytes: 64 * MiB,
  /** API replies, archive indexes and other documents that are read whole. */
  documentBytes: 128 * MiB,
  yamlDepth: 200,
  /** Nodes that aliases may add to one YAML document. */
  yamlAliasNodes: 1_000_000,
  referenceDepth: 100,
  manifestDepth: 16,
  pages: 10_000,
  redirects: 10,
  tarEntries: 2_000_000,
  /** Unpacked data may be this many times its packed size, once it is larger than `unpackedFreeBytes`. */
  unpackRatio: 200,
  unpackedFreeBytes: 1024 * MiB,
} as const;

import { OcmError } from "../../../base/errors.ts";
import type { Settings } from "../../../config/settings.ts";
import { type CacheEntry, cacheFolder } from "../../../oci/registry/cache.ts";

export function requireCacheFolder(settings: Settings): string {
  const folder = cacheFolder(settings);
  if (folder !== undefined) return folder;
  throw new OcmError("usage", "no blob cache is configured", { details: { try: "ocm -X cache=FOLDER …" } });
}

/** The size of entries, as the Go CLI writes it. */
export function megabytesOf(entries: readonly CacheEntry[]): string {
  return (entries.reduce((sum, entry) => sum + entry.size, 0) / 1024 ** 2).toFixed(3);
}

import type { Log } from "../base/log.ts";

export function warn(log: Log | undefined, message: string): void {
  log?.({ level: "warn", realm: "ocm/localize", message });
}

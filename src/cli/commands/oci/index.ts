import type { CommandEntry } from "../../command.ts";

export const commands: CommandEntry[] = [
  { verb: "get", kind: "artifacts", load: () => import("./get-artifacts.ts") },
  { verb: "describe", kind: "artifacts", load: () => import("./describe-artifacts.ts") },
  { verb: "transfer", kind: "artifacts", load: () => import("./transfer-artifacts.ts") },
  { verb: "download", kind: "artifacts", load: () => import("./download-artifacts.ts") },
  { verb: "show", kind: "tags", load: () => import("./show-tags.ts") },
  { verb: "describe", kind: "cache", load: () => import("./describe-cache.ts") },
  { verb: "clean", kind: "cache", load: () => import("./clean-cache.ts") },
];

import type { CommandEntry } from "../../command.ts";

export const commands: CommandEntry[] = [
  { verb: "download", kind: "resources", load: () => import("./download-resources.ts") },
  { verb: "download", kind: "componentversions", load: () => import("./download-componentversions.ts") },
];

import type { CommandEntry } from "../../command.ts";

export const commands: CommandEntry[] = [
  { verb: "get", kind: "componentversions", load: () => import("./get-componentversions.ts") },
  { verb: "get", kind: "resources", load: () => import("./get-resources.ts") },
  { verb: "get", kind: "sources", load: () => import("./get-sources.ts") },
  { verb: "get", kind: "references", load: () => import("./get-references.ts") },
  { verb: "list", kind: "componentversions", load: () => import("./list-componentversions.ts") },
  { verb: "show", kind: "versions", load: () => import("./show-versions.ts") },
];

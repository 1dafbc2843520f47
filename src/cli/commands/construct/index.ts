import type { CommandEntry } from "../../command.ts";

export const commands: CommandEntry[] = [
  { verb: "add", kind: "componentversions", load: () => import("./add-componentversions.ts") },
  { verb: "add", kind: "resources", load: () => import("./add-resources.ts") },
  { verb: "add", kind: "sources", load: () => import("./add-sources.ts") },
  { verb: "add", kind: "references", load: () => import("./add-references.ts") },
  { verb: "add", kind: "resource-configuration", load: () => import("./add-resource-configuration.ts") },
  { verb: "add", kind: "source-configuration", load: () => import("./add-source-configuration.ts") },
  { verb: "create", kind: "componentarchive", load: () => import("./create-componentarchive.ts") },
  { verb: "create", kind: "transportarchive", load: () => import("./create-transportarchive.ts") },
];

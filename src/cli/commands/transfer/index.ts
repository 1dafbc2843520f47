import type { CommandEntry } from "../../command.ts";

export const commands: CommandEntry[] = [
  { verb: "transfer", kind: "componentversions", load: () => import("./transfer-componentversions.ts") },
  { verb: "transfer", kind: "commontransportarchive", load: () => import("./transfer-commontransportarchive.ts") },
  { verb: "transfer", kind: "componentarchive", load: () => import("./transfer-componentarchive.ts") },
];

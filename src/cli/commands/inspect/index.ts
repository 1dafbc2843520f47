import type { CommandEntry } from "../../command.ts";

export const commands: CommandEntry[] = [
  { verb: "check", kind: "componentversions", load: () => import("./check-componentversions.ts") },
  { verb: "diff", kind: "componentversions", load: () => import("./diff-componentversions.ts") },
  { verb: "describe", kind: "componentversions", load: () => import("./describe-componentversions.ts") },
  { verb: "delete", kind: "componentversions", load: () => import("./delete-componentversions.ts") },
];

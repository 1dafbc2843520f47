import type { CommandEntry } from "../../command.ts";

export const commands: CommandEntry[] = [
  { verb: "download", kind: "resources", load: () => import("./download-resources.ts") },
];

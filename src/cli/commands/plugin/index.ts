import type { CommandEntry } from "../../command.ts";

export const commands: CommandEntry[] = [
  { verb: "get", kind: "plugins", load: () => import("./get-plugins.ts") },
  { verb: "describe", kind: "plugins", load: () => import("./describe-plugins.ts") },
  { verb: "install", kind: "plugins", load: () => import("./install-plugins.ts") },
];

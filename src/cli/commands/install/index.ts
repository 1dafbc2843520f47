import type { CommandEntry } from "../../command.ts";

export const commands: CommandEntry[] = [
  { verb: "controller", kind: "install", load: () => import("./controller-install.ts") },
  { verb: "controller", kind: "uninstall", load: () => import("./controller-uninstall.ts") },
];

import type { CommandEntry } from "../../command.ts";

export const commands: CommandEntry[] = [
  { verb: "get", kind: "config", load: () => import("./get-config.ts") },
  { verb: "get", kind: "credentials", load: () => import("./get-credentials.ts") },
  { verb: "completion", load: () => import("./completion.ts") },
  { verb: "version", load: () => import("./version.ts") },
];

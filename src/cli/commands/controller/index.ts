import type { CommandEntry } from "../../command.ts";

export const commands: CommandEntry[] = [{ verb: "controller", kind: "run", load: () => import("./run.ts") }];

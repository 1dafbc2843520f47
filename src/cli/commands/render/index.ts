import type { CommandEntry } from "../../command.ts";

export const commands: CommandEntry[] = [{ verb: "render", load: () => import("./render.ts") }];

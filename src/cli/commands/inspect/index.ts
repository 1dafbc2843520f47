import type { CommandEntry } from "../../command.ts";

export const commands: CommandEntry[] = [];

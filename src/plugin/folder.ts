// Finding the executables. Every transfer comes here, so this file loads nothing more unless there are any.
import { accessSync, constants, readdirSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { about, systemCode } from "../base/errors.ts";
import { compareText } from "../base/json.ts";
import type { Settings } from "../config/settings.ts";

/** A file that may be a plugin. */
export interface Executable {
  name: string;
  path: string;
}

/** Windows knows programs by their ending. */
export const PROGRAM_SUFFIX = process.platform === "win32" ? ".exe" : "";

/** Settings without a home do not belong to this machine, and have no plugins. */
export function pluginFolder({ attributes: { plugindir }, home }: Settings): string | undefined {
  if (home === undefined || plugindir === "") return undefined;
  return typeof plugindir === "string" ? resolve(plugindir) : join(home, ".ocm", "plugins");
}

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch (error) {
    // Containers often have a home that is no folder, or that belongs to another user.
    if (["ENOENT", "ENOTDIR", "EACCES"].includes(systemCode(error) ?? "")) return [];
    throw about("cannot read the plugin folder", error);
  }
}

/** The executable files of the plugin folder, by name. Hidden ones are passed over. */
export function executablesOf(settings: Settings): Executable[] {
  const folder = pluginFolder(settings);
  if (folder === undefined) return [];
  return namesIn(folder)
    .filter((file) => !file.startsWith(".") && file.endsWith(PROGRAM_SUFFIX))
    .sort(compareText)
    .map((file) => ({ name: file.slice(0, file.length - PROGRAM_SUFFIX.length), path: join(folder, file) }))
    .filter(({ path }) => isExecutable(path));
}

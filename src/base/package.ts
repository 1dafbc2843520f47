import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { lazy } from "./concurrency.ts";

// This file runs from the sources, the library build and the command's bundle, each at another depth.
const root = lazy(() => {
  let folder = dirname(fileURLToPath(import.meta.url));
  while (!existsSync(join(folder, "package.json")) && folder !== dirname(folder)) folder = dirname(folder);
  return folder;
});

/** The path of a file that ships in the package, such as `dist/workers/cue.cjs`. */
export function packageFile(path: string): string {
  return join(root(), ...path.split("/"));
}

export const packageVersion = lazy(
  () => (JSON.parse(readFileSync(packageFile("package.json"), "utf8")) as { version: string }).version,
);

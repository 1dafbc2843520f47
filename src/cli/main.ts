#!/usr/bin/env node
import nodeModule from "node:module";
import { join } from "node:path";

/** Node 22 and later can keep compiled code between runs. Their default place, the temporary folder, is avoided. */
function keepCompiledCode(): void {
  const { XDG_CACHE_HOME, LOCALAPPDATA, HOME } = process.env;
  const caches = XDG_CACHE_HOME || LOCALAPPDATA || (HOME && join(HOME, ".cache"));
  const runtime = nodeModule as { enableCompileCache?: (folder: string) => unknown };
  if (caches) runtime.enableCompileCache?.(join(caches, "ocm-ts", "compiled"));
}

keepCompiledCode();
void import("./process.ts").then(({ runProcess }) => runProcess());

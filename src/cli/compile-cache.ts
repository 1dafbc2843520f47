// Compiling the command's code takes a third of a short run, so the result is kept in the user's cache folder.
import { mkdirSync, readFileSync, renameSync, statSync, writeFileSync } from "node:fs";
import Module from "node:module";
import { basename, dirname, join } from "node:path";
import { Script } from "node:vm";

interface Loading {
  exports: unknown;
  require(name: string): unknown;
  _compile(source: string, file: string): unknown;
}

/** The cache only ever saves time, so a failure to use it is none. */
function tolerantly<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

/** Does for the files below `own` what later versions of Node do by themselves. */
function cacheOnNode20(folder: string, own: string): void {
  const prototype = Module.prototype as unknown as Loading;
  const compile = Reflect.get(prototype, "_compile");
  const unsaved = new Map<string, { script: Script; stamp: string }>();
  prototype._compile = function (this: Loading, source, file) {
    if (!file.startsWith(own) || source.startsWith("#!")) return compile.call(this, source, file);
    // V8 checks its own version and flags, but of the source only the length.
    const stamp = `${file} ${statSync(file).mtimeMs} ${process.version}\n`;
    const path = join(folder, `${basename(file)}.v8`);
    const stored = tolerantly(() => readFileSync(path));
    const start = Buffer.byteLength(stamp);
    const cachedData = stored?.toString("utf8", 0, start) === stamp ? stored.subarray(start) : undefined;
    const script = new Script(Module.wrap(source), { filename: file, cachedData });
    if (script.cachedDataRejected !== false) unsaved.set(path, { script, stamp });
    const run = script.runInThisContext() as (...parameters: unknown[]) => unknown;
    return run.call(this.exports, this.exports, (name: string) => this.require(name), this, file, dirname(file));
  };
  // At the end, it also holds the functions that were compiled on first use.
  process.once("exit", () =>
    tolerantly(() => {
      for (const [path, { script, stamp }] of unsaved) {
        mkdirSync(folder, { recursive: true, mode: 0o700 });
        writeFileSync(`${path}.${process.pid}`, Buffer.concat([Buffer.from(stamp), script.createCachedData()]), {
          flush: true,
        });
        renameSync(`${path}.${process.pid}`, path);
      }
    }),
  );
}

/** `own` is the folder of the command's code. Node's default place for the cache, the temporary folder, is avoided. */
export function keepCompiledCode(own: string): void {
  const { XDG_CACHE_HOME, LOCALAPPDATA, HOME, NODE_DISABLE_COMPILE_CACHE } = process.env;
  const caches = XDG_CACHE_HOME || LOCALAPPDATA || (HOME && join(HOME, ".cache"));
  if (!caches || NODE_DISABLE_COMPILE_CACHE) return;
  const folder = join(caches, "ocm-ts", "compiled");
  const { enableCompileCache } = Module as { enableCompileCache?: (folder: string) => unknown };
  if (enableCompileCache) enableCompileCache(folder);
  else cacheOnNode20(folder, own);
}

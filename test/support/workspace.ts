import { spawn } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";

export const CLI = fileURLToPath(new URL("../../dist/cli.cjs", import.meta.url));

/** An empty folder that goes away after the test. */
export function scratch() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "ocm-test-")));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** A folder with `files` in it, a home and a temporary folder of its own, and the built command to run there. */
export function workspace(files = {}, extraEnv = {}) {
  const root = scratch();
  const [dir, home, tmp] = ["work", "home", "tmp"].map((name) => join(root, name));
  for (const folder of [dir, home, tmp]) mkdirSync(folder);
  // A closed port as the proxy keeps a misread host name on this machine.
  const proxy = "http://127.0.0.1:1";
  const env = {
    PATH: process.env.PATH,
    HOME: home,
    USERPROFILE: home,
    TMPDIR: tmp,
    HTTP_PROXY: proxy,
    HTTPS_PROXY: proxy,
    NO_PROXY: "127.0.0.1,localhost",
    ...extraEnv,
  };
  const path = (name) => join(dir, name);
  const write = (name, data) => {
    mkdirSync(dirname(path(name)), { recursive: true });
    writeFileSync(path(name), data);
  };
  for (const [name, data] of Object.entries(files)) write(name, data);

  /** Starts the command; `done` gives its exit code and output. */
  const start = (...args) => {
    const child = spawn(process.execPath, [CLI, ...args], { cwd: dir, env, stdio: ["ignore", "pipe", "pipe"] });
    const out = [];
    const err = [];
    child.stdout.on("data", (chunk) => out.push(chunk));
    child.stderr.on("data", (chunk) => err.push(chunk));
    const done = new Promise<{ code: number | null; bytes: Buffer; stdout: string; stderr: string }>((resolve) =>
      child.on("close", (code) => {
        const bytes = Buffer.concat(out);
        resolve({ code, bytes, stdout: bytes.toString(), stderr: Buffer.concat(err).toString() });
      }),
    );
    return { child, done };
  };
  const run = (...args) => start(...args).done;
  /** Runs the command, which must succeed, and gives its standard output. */
  const ocm = async (...args) => {
    const result = await run(...args);
    if (result.code !== 0) throw new Error(`ocm ${args.join(" ")} ended with ${result.code}\n${result.stderr}`);
    return result.stdout;
  };
  return { dir, home, tmp, env, path, write, read: (name) => readFileSync(path(name), "utf8"), start, run, ocm };
}

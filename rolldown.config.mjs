import { existsSync, readdirSync, readFileSync } from "node:fs";
import { defineConfig } from "rolldown";

// What nearly every command needs is bundled, for a fast start. Other dependencies load from node_modules on use.
const bundled = ["js-yaml", "valibot", "canonicalize"];
const { dependencies } = JSON.parse(readFileSync("package.json", "utf8"));
const external = Object.keys(dependencies)
  .filter((name) => !bundled.includes(name))
  .map((name) => new RegExp(`^${name}(/|$)`));
const workers = existsSync("src/workers") ? readdirSync("src/workers") : [];

export default defineConfig({
  platform: "node",
  external,
  input: {
    cli: "src/cli/main.ts",
    ...Object.fromEntries(workers.map((file) => [`workers/${file.replace(/\.ts$/, "")}`, `src/workers/${file}`])),
  },
  output: {
    dir: "dist",
    format: "cjs",
    dynamicImportInCjs: false,
    entryFileNames: "[name].cjs",
    chunkFileNames: "chunks/[name].cjs",
  },
});

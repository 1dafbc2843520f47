import { cpSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { describe, expect, it } from "vitest";
import { seededBytes } from "../support/images.ts";
import { binary, build, component, intactVersions, move, text } from "../support/product.ts";
import { workspace } from "../support/workspace.ts";

const INTERRUPT = fileURLToPath(new URL("../support/interrupt.cjs", import.meta.url));
const OLD = ["old:1.0.0"];
const NEW = ["new:1.0.0", "old:1.0.0"];

/** A workspace in which `transfer` adds a version to `out/ctf`, and `reset` takes that back. */
async function addingTo(open, { size = 100, isNew = false } = {}) {
  const space = workspace({}, { NODE_OPTIONS: `--require ${JSON.stringify(INTERRUPT)}` });
  await build(space.path("source"), [component("new", "1.0.0", { resources: [binary("data", seededBytes(1, size))] })]);
  await build(space.path("before/ctf"), [component("old", "1.0.0", { resources: [text("notes", "old")] })], open);
  const target = space.path("out/ctf");
  const reset = () => {
    rmSync(space.path("out"), { recursive: true, force: true });
    if (!isNew) cpSync(space.path("before"), space.path("out"), { recursive: true });
  };
  const transfer = (env) => {
    Object.assign(space.env, { INTERRUPT_LOG: "" }, env);
    return space.run("transfer", "ctf", "--type", open.format, "./source", target);
  };
  reset();
  await transfer({ INTERRUPT_LOG: space.path("steps") });
  const steps = readFileSync(space.path("steps"), "utf8").split("\n").slice(0, -1);
  const hidden = () =>
    readdirSync(space.path("out"), { recursive: true }).filter((name) => /(^|[\\/])\./.test(String(name)));
  return { source: space.path("source"), target, steps, reset, transfer, hidden };
}

const FORMS = [
  ["a directory", { format: "directory" }, {}],
  ["a new directory", { format: "directory" }, { isNew: true }],
  ["a small tgz", { format: "tgz" }, {}],
  ["a large tar", { format: "tar" }, { size: 9_000_000 }],
  ["a split tar", { format: "tar", splitSize: 9000 }, {}],
];

describe.each(FORMS)("%s", (_, open, options) => {
  it.each(["kill", "error"])("opens with its old or new content after a %s at any step", async (by) => {
    const { source, target, steps, reset, transfer, hidden } = await addingTo(open, options);
    const states = options.isNew ? ["absent", ["new:1.0.0"]] : [OLD, NEW];
    const seen = new Set();
    // A run of writes into one file is all alike, so its first stands for the others.
    for (const [i] of [...steps.entries()].filter(
      ([at, step]) => !step.startsWith("writev") || steps[at - 1] !== step,
    )) {
      reset();
      const { code, stderr } = await transfer({ INTERRUPT_AT: String(i + 1), INTERRUPT_BY: by });
      const state = await intactVersions(target).catch((error) =>
        error.code === "not-found" && options.isNew ? "absent" : error,
      );
      expect(states, `step ${i + 1}: ${steps[i]}`).toContainEqual(state);
      if (code === 0) expect(state).toEqual(states[1]);
      expect(stderr).not.toMatch(/^\s+at /m);
      seen.add(String(state));

      expect((await move(source, target, { open: { format: open.format } })).failed).toBe(0);
      expect(await intactVersions(target)).toEqual(states[1]);
      expect(hidden()).toEqual([]);
    }
    expect(seen.size).toBe(2);
  });
});

it.each(["directory", "tgz"])("syncs a %s before the rename that makes it visible", async (format) => {
  const { steps } = await addingTo({ format });
  const visible = steps.findLastIndex((step) => step.startsWith("rename"));
  expect(
    steps.slice(
      steps.findLastIndex((step) => step.startsWith("writev")),
      visible,
    ),
  ).toContain("sync ");
});

it.each(["ctf", "ctf.tgz"])("keeps the versions of all who write to %s at once", async (name) => {
  const names = ["one", "two", "three", "four", "five"];
  const space = workspace(
    Object.fromEntries(
      names.map((one) => [`${one}.json`, JSON.stringify(component(one, "1.0.0", { resources: [text("notes", one)] }))]),
    ),
  );
  await Promise.all(names.map((one) => space.ocm("add", "cv", "--create", "--file", name, `${one}.json`)));
  expect(await intactVersions(space.path(name))).toEqual(names.map((one) => `${one}:1.0.0`).sort());
});

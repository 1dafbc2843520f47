import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { cueTextField, exportCue } from "../../src/template/cue/index.ts";
import { scratch } from "../support/workspace.ts";

test("exports values without definitions, with defaults and whole integers", async () => {
  const source = '#V: "v1"\nredis: policy: *"lru" | "lfu"\nid: 12345678901234567890';
  expect(await exportCue(source, "v.cue")).toEqual({ redis: { policy: "lru" }, id: 12345678901234567890n });
});

test("gives one field of a file with a package, imports and fields that are not concrete", async () => {
  const source = `// about
package main

import (
  "encoding/json" // (first)
  p "path"
)
import "strings"

unused: string
important: string
for r in component.resources if r.name == "chart" { important: p.Dir(r.image) }
out: json.Marshal(strings.ToUpper(important) + component.note) // end`;
  const component = { note: '\\(x) "\ufeff', resources: [{ name: "chart", image: "h/a/b" }] };
  expect(JSON.parse(await cueTextField(source, "out", { component }, "t"))).toBe('H/A\\(x) "\ufeff');
});

test("errors name the file and the cause", async () => {
  await expect(exportCue("a: 1\na: 2", "v.cue")).rejects.toThrow(/^v\.cue: CUE: a: conflicting values/);
  await expect(exportCue("a: int", "v.cue")).rejects.toThrow(/^v\.cue: CUE: a: .*incomplete/);
  await expect(cueTextField("a: 1", "out", {}, "t")).rejects.toThrow(/^t: CUE: undefined field: out/);
  await expect(cueTextField("out: nope", "out", {}, "t")).rejects.toThrow(/^t: CUE: out: reference "nope" not found/);
});

test("an endless evaluation is stopped, and the next one works", async () => {
  const endless = 'import "list"\nr: list.Range(0, 1000, 1)\nx: [for a in r for b in r for c in r if c < 0 {1}]';
  const [stopped, next] = await Promise.allSettled([
    exportCue(endless, "v.cue", { seconds: 0.2 }),
    exportCue("a: 1", "v.cue"),
  ]);
  expect(stopped.reason).toMatchObject({ code: "limit" });
  expect(next.value).toEqual({ a: 1 });
});

test.skipIf(process.platform === "win32")("a configured program is run in place of the built-in CUE", async () => {
  const program = join(scratch(), "cue");
  const script = `const source = require("fs").readFileSync(0, "utf8");
    if (source === "slow") setTimeout(() => {}, 60000);
    else if (source === "bad") process.exitCode = (console.error("no good"), 1);
    else console.log(JSON.stringify([...process.argv.slice(2), source]));`;
  writeFileSync(program, `#!${process.execPath}\n${script}`, { mode: 0o755 });
  expect(await exportCue("a: 1", "v.cue", { program })).toEqual(["export", "--out", "json", "-", "a: 1"]);
  await expect(exportCue("bad", "v.cue", { program })).rejects.toThrow("v.cue: CUE: no good");
  await expect(exportCue("slow", "v.cue", { program, seconds: 0.2 })).rejects.toMatchObject({ code: "limit" });
  await expect(exportCue("", "v.cue", { program: `${program}-absent` })).rejects.toThrow("cannot run CUE");
});

import { spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { writeFileAtomic } from "../../src/base/files.ts";
import { ownerName } from "../../src/base/owner.ts";
import { scratch } from "../support/workspace.ts";

it("removes the partial files of processes that have ended, and no others", async () => {
  const folder = scratch();
  const [machine] = ownerName().split("-");
  const ended = `${machine}-${spawnSync(process.execPath, ["--version"]).pid}-1`;
  const kept = [`.a.${ownerName()}.01234567.partial`, ".b.000000000000-1-1.01234567.partial", ".mine.partial"];
  for (const name of [...kept, `.c.${ended}.01234567.partial`]) writeFileSync(join(folder, name), "half");
  mkdirSync(join(folder, `.ocm.${ended}.01234567.partial`, "inner"), { recursive: true });
  await writeFileAtomic(join(folder, "out"), "whole");
  expect(readdirSync(folder).sort()).toEqual([...kept, "out"]);
});

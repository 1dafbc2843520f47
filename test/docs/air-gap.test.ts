import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { pushImage } from "../support/images.ts";
import { startRegistry } from "../support/registry.ts";
import { workspace } from "../support/workspace.ts";

const page = readFileSync(new URL("../../docs/air-gap.md", import.meta.url), "utf8");
const blocks = (language) =>
  [...page.matchAll(/^```(\w+)\r?\n(.*?)^```/gms)].filter((block) => block[1] === language).map((block) => block[2]);

/** The tutorial keeps to plain words, variables and one `>`, so that no shell is needed to read it. */
function parse(line, variables) {
  expect(line).toMatch(/^ocm [\w ./:=$-]+( > [\w.]+)?$/);
  const [command, file] = line.split(" > ");
  const words = command
    .split(/ +/)
    .map((word) => word.replace(/\$(\w+)/g, (_, name) => variables[name] ?? expect.unreachable(name)));
  return { args: words.slice(1), file };
}

it.each(["a registry", "a folder"])("every command of the tutorial works with %s at the site", async (site) => {
  const [near, far] = [await startRegistry(), await startRegistry()];
  const { ocm, write, read } = workspace({ "shop.yaml": blocks("yaml")[0] });
  const variables = {
    IMAGE: (await pushImage(near, "podinfo:6.7.1")).reference,
    SITE: site === "a folder" ? "./site" : `${far.url}/ocm`,
  };
  for (const line of blocks("sh").flatMap((block) => block.trim().split(/\r?\n/))) {
    const { args, file } = parse(line, variables);
    // What runs at the site cannot reach the image's first registry.
    near.faults = () => line.includes("$SITE") && 404;
    const output = await ocm(...args);
    if (file) write(file, output);
  }
  expect(read("notes.txt")).toBe("Release 1.0.0");
  expect(read("delivery.html")).toContain("<dd>Verified</dd>");
});

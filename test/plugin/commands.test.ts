import { generateKeyPairSync } from "node:crypto";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { noScripts, writePlugin } from "../support/plugins.ts";
import { build, component, descriptorsIn } from "../support/product.ts";
import { workspace } from "../support/workspace.ts";

function installed(fields, replies = {}, files = {}) {
  const space = workspace(files);
  return { ...writePlugin(join(space.home, ".ocm", "plugins"), fields, replies), ...space };
}

describe.skipIf(noScripts)("plugins in the command", () => {
  it("lists and describes them, and starts none for other work", async () => {
    const accessMethods = [
      { name: "shelf", version: "v1", description: "a <code>book</code>", options: [{ name: "row", type: "int" }] },
    ];
    const { ocm, calls, path } = installed({ shortDescription: "books", accessMethods });
    await ocm("get", "cv", await build(path("ctf"), [component("app", "1.0.0")]));
    expect(calls()).toEqual([]);
    expect(await ocm("get", "plugins")).toMatch(/^shelf +1\.0\.0 +local +books +Access Methods$/m);
    expect(await ocm("describe", "plugins", "shelf")).toContain(
      "- Name: shelf/v1\n    a book\n  options:\n  - --row, type: int",
    );
    await ocm("transfer", "cv", "./ctf", "./copy");
    expect(calls()).toHaveLength(1);
  });

  it("runs a plugin's command with a configuration of the plugin's own type", async () => {
    const fields = {
      commands: [{ name: "dust", verb: "clean", objectName: "shelves", cliconfig: true }],
      configTypes: [{ name: "shelf.acme.org" }],
    };
    const command = ({ flags, fs, fail }) =>
      flags.fail ? (console.error("trying"), fail(flags.fail)) : fs.readFileSync(flags["cli-config"]);
    const { ocm, run, last, tmp } = installed(fields, { command }, { "c.yaml": "{type: shelf.acme.org/v1, rows: 3}" });
    const output = await ocm("--config", "c.yaml", "clean", "shelves", "--depth=2", "top");
    expect(JSON.parse(output).configurations).toContainEqual({ type: "shelf.acme.org/v1", rows: 3 });
    expect(last().args.slice(3)).toEqual(["dust", "--depth=2", "top"]);
    expect(await run("clean", "shelves", "--fail=stuck")).toMatchObject({
      code: 1,
      stderr: "trying\nError: plugin shelf (command): stuck\n",
    });
    expect(readdirSync(tmp)).toEqual([]);
  });

  it("composes an access from the plugin's options", async () => {
    const options = [
      { name: "mediaType" },
      { name: "row", type: "int" },
      { name: "tag", type: "string=string" },
      { name: "dusty", type: "bool" },
    ];
    const compose = ({ words }) => ({ ...JSON.parse(words[4]), ...JSON.parse(words[3]) });
    const { ocm, run } = installed(
      { accessMethods: [{ name: "shelf" }, { name: "shelf", version: "v1", options }] },
      { "accessmethod compose": compose },
    );
    const add = "add sources --dry-run --name app --type t --version 1.0.0 --accessType".split(" ");
    const output = await ocm(
      ...add,
      "shelf",
      "--access",
      "{side: left}",
      "--mediaType",
      "a/b",
      "--row",
      "3",
      "--tag",
      "x=1,y=2",
      "--dusty",
    );
    for (const line of ["side: left", "mediaType: a/b", "row: 3", "dusty: true", 'x: "1"'])
      expect(output).toContain(line);
    expect((await run(...add, "shelf", "--bucket", "b")).stderr).toContain("--bucket does not apply to the type shelf");
    expect((await run(...add, "wget", "--row", "3")).stderr).toContain("--row does not apply to the access type wget");
  });

  it("composes and validates an entry of a routing slip", async () => {
    const key = generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ type: "pkcs1", format: "pem" });
    const { ocm, run, path } = installed(
      { valuesets: [{ name: "scan", purposes: ["routingslip"], options: [{ name: "findings", type: "int" }] }] },
      {
        "valueset compose": ({ words }) => JSON.parse(words[4]),
        "valueset validate": ({ words, fail }) =>
          "findings" in JSON.parse(words[3]) ? { description: "scanned" } : fail("no findings given"),
      },
      { key },
    );
    const ctf = await build(path("ctf"), [component("app", "1.0.0")]);
    const add = ["add", "routingslips", "-K", "key", ctf, "acme.org", "scan"];
    expect((await run(...add)).stderr).toContain("no findings given");
    await ocm(...add, "--findings", "2");
    expect(await ocm("get", "routingslips", ctf)).toMatch(/ scan .* scanned$/m);
    const [{ labels }] = await descriptorsIn(ctf);
    expect(labels[0].value["acme.org"].map(({ payload }) => payload)).toEqual([{ type: "scan", findings: 2 }]);
  });
});

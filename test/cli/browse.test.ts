import { expect, onTestFinished, test } from "vitest";
import { runCommandLine } from "../../src/cli/run.ts";
import { createClient } from "../../src/repository/client.ts";
import { startRegistry } from "../support/registry.ts";
import { workspace } from "../support/workspace.ts";

const file = (name, extraIdentity?) => ({
  name,
  extraIdentity,
  version: "1.0.0",
  type: "blob",
  relation: "external",
  access: { type: "wget", url: "u" },
});
const to = (name, component = name) => ({ name, componentName: `acme.org/${component}`, version: "1.0.0" });

/** An archive with these versions, and a function that runs a command on it, where `@` stands for the archive. */
async function archiveOf(...components) {
  const space = workspace();
  const client = createClient();
  onTestFinished(() => client.close());
  const repository = await client.openRepository(space.path("ctf"), { write: true, create: true });
  for (const { name, version = "1.0.0", ...lists } of components) {
    const id = { name: `acme.org/${name}`, version };
    const empty = { repositoryContexts: [], resources: [], sources: [], references: [], signatures: [] };
    await repository.write(id).publish({ ...id, scheme: "v2", provider: { name: "acme" }, ...empty, ...lists });
  }
  await repository.commit();
  return async (line) => {
    const [out, err] = [[], []];
    const terminal = {
      print: (text) => out.push(...text.split("\n")),
      note: (text) => err.push(text),
      flush: async () => {},
    };
    const words = line
      .split(" ")
      .map((word) => word.replace(/^@(?=.)/, "@//acme.org/").replace("@", space.path("ctf")));
    const code = await runCommandLine(words, { terminal, env: space.env, signal: new AbortController().signal });
    return {
      code,
      lines: out.map((text) => text.replace(/ +/g, " ").replaceAll("acme.org/", "")),
      errors: err.join("\n"),
    };
  };
}

const shop = () =>
  archiveOf(
    { name: "shop", resources: [file("readme")], references: [to("web"), to("db"), to("again", "web")] },
    {
      name: "web",
      resources: [file("server", { os: "linux" }), file("server", { os: "darwin" })],
      references: [to("base")],
    },
    { name: "base", sources: [file("code")] },
  );

test("a recursive listing follows the descriptors, and names what is missing", async () => {
  const { code, lines, errors } = await (await shop())("get cv -r @shop");
  expect(lines.slice(1)).toEqual([
    " shop 1.0.0 acme",
    'shop:1.0.0 web 1.0.0 acme "name"="web"',
    'shop:1.0.0->web:1.0.0 base 1.0.0 acme "name"="base"',
    'shop:1.0.0 db 1.0.0 <unknown component version> "name"="db"',
  ]);
  expect([code, errors]).toEqual([
    0,
    expect.stringMatching(/^Warning: acme.org\/db:1.0.0, which acme.org\/shop:1.0.0 refers to/),
  ]);
});

test("elements are selected at any depth, also in trees", async () => {
  const ocm = await shop();
  expect((await ocm("get res -r @shop server os=linux")).lines.slice(1)).toEqual([
    'shop:1.0.0->web:1.0.0 server 1.0.0 "os"="linux" blob external',
  ]);
  expect((await ocm("get sources -r -o treewide @web")).lines.slice(1)).toEqual([
    "└─ web 1.0.0",
    " └─ base base 1.0.0",
    " └─ code 1.0.0 blob wget",
  ]);
  expect((await ocm("get refs -r -o tree @shop base")).lines.slice(1)).toEqual([
    "└─ shop:1.0.0",
    ' └─ ⊗ again web 1.0.0 "name"="again"',
    ' └─ base base 1.0.0 "name"="base"',
  ]);
});

test("a tree of sources leaves out the versions that lead to none", async () => {
  const ocm = await archiveOf(
    { name: "top", references: [to("bare"), to("full")] },
    { name: "bare" },
    { name: "full", sources: [file("code")] },
  );
  expect((await ocm("get sources -r -o tree @top")).lines.slice(1)).toEqual([
    "└─ top 1.0.0",
    " └─ full full 1.0.0",
    " └─ code 1.0.0 blob",
  ]);
  expect((await ocm("get resources -r -o tree @top")).lines).toHaveLength(4);
});

test("references that lead further are listed last, the others by name", async () => {
  const references = [to("cc", "early"), to("aa", "deep"), to("bb", "late")];
  const ocm = await archiveOf(
    { name: "top", references },
    { name: "deep", references: [to("late")] },
    { name: "early" },
    { name: "late" },
  );
  expect((await ocm("get refs -r @top")).lines.slice(1).map((line) => line.split(" ")[1])).toEqual([
    "bb",
    "cc",
    "aa",
    "late",
  ]);
});

test("a component that a registry lacks is an error, which scripts test for", async () => {
  const [ocm, { url }] = [await archiveOf({ name: "app" }), await startRegistry()];
  for (const verb of ["get cv", "list cv", "show versions"])
    expect(await ocm(`${verb} ${url}//acme.org/absent`)).toMatchObject({
      code: 1,
      errors: expect.stringContaining("acme.org/absent was not found"),
    });
});

test.each(["get resources", "get references", "download resources"])("%s fails if no version fits", async (verb) => {
  expect(await (await shop())(`${verb} -c >9 @shop`)).toMatchObject({
    code: 1,
    errors: expect.stringContaining("no component version that fits >9"),
  });
});

test("check reports gaps and outside content, and fails only when asked to", async () => {
  const ocm = await shop();
  expect(await ocm("check cv -R -o wide @shop")).toMatchObject({
    code: 0,
    lines: [expect.any(String), 'shop 1.0.0 Incomplete,Resources db:1.0.0[shop:1.0.0] RSC("name"="readme")'],
  });
  expect(await ocm("check cv --fail-on-error @")).toMatchObject({
    code: 1,
    errors: expect.stringContaining("failed for acme.org/shop:1.0.0\n"),
  });
  expect((await ocm("check cv --fail-on-error @web")).code).toBe(0);
});

test("a cycle is named", async () => {
  const ocm = await archiveOf({ name: "aa", references: [to("bb")] }, { name: "bb", references: [to("aa")] });
  const cycle = "the references form a cycle: aa:1.0.0 -> bb:1.0.0 -> aa:1.0.0";
  expect((await ocm("get cv -r @aa")).errors.replaceAll("acme.org/", "")).toBe(`Error: ${cycle}`);
  expect((await ocm("check cv @aa")).lines[1]).toBe(`aa 1.0.0 Error ${cycle}`);
});

test("shared references cost a check nothing, however many paths they form", async () => {
  const below = (depth) => (depth < 39 ? [to(`l${depth + 1}`), to(`r${depth + 1}`)] : []);
  const ladder = Array.from({ length: 40 }, (_, depth) =>
    ["l", "r"].map((side) => ({ name: side + depth, references: below(depth) })),
  );
  const ocm = await archiveOf(...ladder.flat());
  expect((await ocm("check cv @l0")).lines[1]).toBe("l0 1.0.0 OK");
  expect((await ocm("get cv -r @l0")).errors).toContain("paths");
});

test("list and show give versions in semantic order", async () => {
  const ocm = await archiveOf(...["1.10.0", "v2.1", "1.9.0"].map((version) => ({ name: "app", version })));
  expect((await ocm("list cv -c <2 @")).lines.slice(1)).toEqual(["app 1.9.0", "app 1.10.0"]);
  expect((await ocm("list cv @app:3.0.0")).lines[1]).toBe("app 3.0.0 <unknown component version>");
  expect((await ocm("show versions --semantic @app 1.9.x >=2")).lines).toEqual(["1.9.0", "2.1.0"]);
  for (const verb of ["list cv", "get cv", "show versions"])
    expect(await ocm(`${verb} @unreleased`)).toMatchObject({ code: 0, lines: [] });
  expect((await ocm("show versions --latest @app")).lines).toEqual(["v2.1"]);
  expect((await ocm("show versions @app:1.9.0")).lines).toEqual(["1.9.0"]);
});

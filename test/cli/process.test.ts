import { execFileSync, spawnSync } from "node:child_process";
import { once } from "node:events";
import { chmodSync, readdirSync } from "node:fs";
import { createServer } from "node:http";
import { delimiter } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { completions } from "../../src/cli/completion.ts";
import { COMMANDS } from "../../src/cli/table.ts";
import { CLI, workspace } from "../support/workspace.ts";

const isWindows = process.platform === "win32";

async function serve(handler) {
  const server = createServer(handler).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return { server, url: `http://127.0.0.1:${server.address().port}` };
}

test("a failure is a message on standard error, without a stack", async () => {
  const space = workspace();
  expect(await space.run("get", "resources")).toMatchObject({
    code: 1,
    stdout: "",
    stderr: expect.stringMatching(
      /^Error: ocm get resources needs more arguments\n {2}usage: .*\n {2}try: +ocm get resources --help\n$/,
    ),
  });
  expect(readdirSync(space.tmp)).toEqual([]);
});

test("help needs no valid configuration", async () => {
  const { ocm } = workspace({ broken: "type: [" });
  expect(await ocm("--config", "broken", "help", "get", "cv")).toContain("Examples:\n  ocm get cv ./ctf");
  expect(await ocm("attributes")).toContain("github.com/mandelsoft/oci/cache");
});

test("what get config writes has the same effect when it is read again", async () => {
  const { ocm } = workspace({ a: "{type: generic.config.ocm.software, sets: {s: {configurations: []}}}" });
  await ocm(
    "--config",
    "a",
    "--config-set",
    "s",
    "-C",
    "username=me",
    "-C",
    "password=0123",
    "get",
    "config",
    "-O",
    "b",
  );
  expect(await ocm("--config", "b", "get", "credentials", "type=any")).toBe(
    "ATTRIBUTE VALUE\npassword  0123\nusername  me\n",
  );
  expect(await ocm("--config", "b", "get", "credentials", "--explain", "type=any")).toMatch(
    /^won .* username=me password=\*\*\*$/m,
  );
});

test("the debug log shows requests and no secret", async () => {
  const { url } = await serve((_, response) =>
    response.writeHead(401, { "www-authenticate": 'Basic realm="x"' }).end(),
  );
  const { run, read } = workspace();
  const options = ["-l", "trace", "-L", "log", "--logJson", "-C", "username=me", "-C", "password=s3cret"];
  const { stderr } = await run(...options, "get", "cv", `${url}//acme.org/app:1.0.0`);
  const records = read("log")
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  expect(records.filter(({ realm }) => realm === "ocm/http")).not.toEqual([]);
  expect(read("log") + stderr).not.toMatch(new RegExp(`s3cret|${btoa("me:s3cret")}`));
});

test.skipIf(isWindows)("Ctrl-C ends a waiting command with 130", async () => {
  const { server, url } = await serve(() => {});
  const { child, done } = workspace().start("get", "cv", `${url}//acme.org/app:1.0.0`);
  await once(server, "request");
  child.kill("SIGINT");
  expect(await done).toMatchObject({ code: 130, stderr: "Interrupted\n" });
});

test("a closed pipe is a quiet end", async () => {
  const { child, done } = workspace().start("help", "attributes");
  child.stdout.destroy();
  expect(await done).toMatchObject({ code: 0, stderr: "" });
});

test.each([
  ["ge", ["get"]],
  ["--config f get ref", ["references"]],
  ["ocm cv che", ["check"]],
  ["--loglevel d", ["debug"]],
  ["-X compa", ["compat="]],
  ["get cv ./ctf --rec", ["--recursive"]],
  ["get cv -o t", ["tree"]],
  ["get cv --output=y", ["--output=yaml"]],
  ["get cv --repo ", []],
  ["help log", ["logging"]],
  ["completion z", ["zsh"]],
])("%j completes to %j", async (line, expected) => {
  expect((await completions(COMMANDS, line.split(" "))).map((candidate) => candidate.split("\t")[0])).toEqual(expected);
});

test.for([
  [
    "bash",
    'source <(ocm completion bash); COMP_LINE="ocm get cv --output=tr"; COMP_POINT=22; _ocm ocm; echo "${COMPREPLY[@]}"',
    "tree\n",
  ],
  ["fish", "ocm completion fish | source; complete -C 'ocm get cv -o tr'", "tree\n"],
])("%s completes through its script", ([shell, script, expected], { skip }) => {
  if (isWindows || spawnSync(shell, ["-c", "true"], { env: workspace().env }).error) skip();
  const { dir, env, path } = workspace({ ocm: `#!/bin/sh\nexec "${process.execPath}" "${CLI}" "$@"\n` });
  chmodSync(path("ocm"), 0o755);
  expect(
    execFileSync(shell, ["-c", script], { env: { ...env, PATH: dir + delimiter + env.PATH }, encoding: "utf8" }),
  ).toBe(expected);
});

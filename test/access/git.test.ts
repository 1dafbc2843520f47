import { execFileSync, spawnSync } from "node:child_process";
import { chmodSync, existsSync, readdirSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { delimiter, join } from "node:path";
import { buffer } from "node:stream/consumers";
import { pathToFileURL } from "node:url";
import { describe, expect, it } from "vitest";
import { openArtifact } from "../../src/access/index.ts";
import { startServer } from "../support/server.ts";
import { workspace } from "../support/workspace.ts";
import { read, testClient, untar } from "./support.ts";

function repository(files = { "a.txt": "first" }) {
  const space = workspace(files);
  const options = { cwd: space.dir, env: space.env, encoding: "utf8", stdio: "pipe" };
  const git = (...args) =>
    execFileSync("git", ["-c", "user.name=t", "-c", "user.email=t@test.invalid", ...args], options).trim();
  const commit = () => (git("add", "."), git("commit", "-qm", "next"), git("rev-parse", "HEAD"));
  git("init", "-q", "-b", "main");
  const client = ({ env = {}, ...more } = {}) =>
    testClient({ attributes: { tempblobcache: space.tmp }, env: { HOME: space.home, ...env }, ...more });
  return { ...space, git, commit, client, access: { type: "git", repository: pathToFileURL(space.dir).href } };
}

const textOf = async (access, client) => (await untar((await read(access, client)).bytes))["a.txt"].text;

describe.skipIf(spawnSync("git", ["--version"]).error || process.platform === "win32")("git", () => {
  it("gives the tree as it was committed, with modes and links and without times, and leaves nothing behind", async () => {
    const repo = repository({
      "bin/run": "$Format:%H$\n",
      hidden: "kept",
      ".gitattributes": "hidden export-ignore\nbin/* export-subst\n",
    });
    chmodSync(repo.path("bin/run"), 0o755);
    symlinkSync("bin/run", repo.path("link"));
    repo.commit();
    const client = repo.client();
    const found = await read(repo.access, client);
    const entries = await untar(found.bytes);
    expect(entries).toMatchObject({
      "bin/run": { mode: 0o755, text: "$Format:%H$\n" },
      hidden: { mode: 0o644, text: "kept" },
      link: { type: "symlink", linkName: "bin/run" },
    });
    expect(Object.values(entries).filter(({ mtime, name }) => mtime || name.startsWith(".git/"))).toEqual([]);
    await client.close();
    expect(readdirSync(repo.tmp)).toEqual([]);
  });

  it("fetches once for a client", async () => {
    const repo = repository();
    repo.commit();
    const client = repo.client();
    const [first, second] = await Promise.all([read(repo.access, client), read(repo.access, client)]);
    rmSync(repo.path(".git"), { recursive: true });
    expect([second, await read(repo.access, client)]).toEqual([first, first]);
    expect(readdirSync(repo.tmp)).toHaveLength(1);
  });

  it("prefers the commit to the ref, and the ref to HEAD", async () => {
    const repo = repository();
    const first = repo.commit();
    repo.git("tag", "-am", "one", "v1");
    const { content } = await openArtifact(repo.client(), repo.access);
    const before = await buffer(content.open());
    repo.write("a.txt", "second");
    repo.commit();
    const text = (fields) => textOf({ ...repo.access, ...fields }, repo.client());
    expect(await text({})).toBe("second");
    expect(await text({ ref: "refs/tags/v1" })).toBe("first");
    expect(await text({ ref: "refs/heads/main", commit: first })).toBe("first");
    expect(await text({ commit: first.slice(0, 10) })).toBe("first");
    expect(await buffer(content.open())).toEqual(before);
    await expect(text({ commit: "0".repeat(40) })).rejects.toMatchObject({ code: "not-found" });
    await expect(text({ ref: "refs/heads/absent" })).rejects.toThrow(/refs\/heads\/absent/);
  });

  it.each([
    [{ token: "t0ken" }, "Bearer t0ken"],
    [{ username: "ann", password: "p$(w) \"'" }, `Basic ${btoa("ann:p$(w) \"'")}`],
  ])("logs in over HTTP with %j", async (properties, authorization) => {
    const repo = repository();
    repo.commit();
    repo.git("update-server-info");
    const { url } = await startServer((request, response) => {
      const path = join(repo.dir, ".git", request.url.split("?")[0]);
      if (request.headers.authorization !== authorization)
        response.writeHead(401, { "www-authenticate": 'Basic realm="t"' }).end();
      else if (existsSync(path)) response.end(readFileSync(path));
      else response.writeHead(404).end();
    });
    const access = { type: "Git/v1alpha1", repository: url };
    expect(await textOf(access, repo.client({ logins: [[{ type: "Git", hostname: "127.0.0.1" }, properties]] }))).toBe(
      "first",
    );
    await expect(read(access, repo.client())).rejects.toMatchObject({
      code: "denied",
      details: { used: "no credentials" },
    });
  });

  it("hands ssh the key file, the user and the passphrase", async () => {
    const repo = repository();
    repo.commit();
    // This ssh goes nowhere: it notes what it was given, and runs the remote command here.
    repo.write(
      "tools/ssh",
      `#!/bin/sh\nprintf '%s\\n' "$@" "$("$SSH_ASKPASS")" >"$HOME/seen"\nfor last; do :; done\nexec sh -c "$last"\n`,
    );
    chmodSync(repo.path("tools/ssh"), 0o755);
    const login = { privateKey: repo.path("my key"), username: "ann", password: "phrase" };
    const env = { PATH: repo.path("tools") + delimiter + process.env.PATH };
    const client = repo.client({ env, logins: [[{ type: "Git", hostname: "git.test" }, login]] });
    expect(await textOf({ type: "git", repository: `git@git.test:${repo.dir}` }, client)).toBe("first");
    const seen = readFileSync(join(repo.home, "seen"), "utf8").split("\n");
    expect(seen).toEqual(expect.arrayContaining([login.privateKey, "ann", "phrase"]));
  });

  it.each([
    { repository: "--upload-pack=x" },
    { repository: "ext::x" },
    { ref: "--all" },
    { ref: "a:b" },
    { commit: "-x" },
  ])("keeps %j away from git", async (fields) => {
    const repo = repository();
    await expect(openArtifact(repo.client(), { ...repo.access, ...fields })).rejects.toMatchObject({ code: "invalid" });
  });

  it("gives up on a silent server", async () => {
    const { url } = await startServer(() => {});
    const client = repository().client({ env: { GIT_HTTP_LOW_SPEED_TIME: "1" } });
    await expect(read({ type: "git", repository: `${url}/repo.git` }, client)).rejects.toThrow(/too slow/);
  });

  it("says so when git is missing, or local repositories are barred", async () => {
    const repo = repository();
    await expect(read(repo.access, repo.client({ env: { PATH: repo.home } }))).rejects.toThrow(
      /git program is not on PATH/,
    );
    await expect(read(repo.access, repo.client({ attributes: { localaccess: false } }))).rejects.toMatchObject({
      code: "denied",
    });
  });
});

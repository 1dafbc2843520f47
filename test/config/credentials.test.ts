import { chmodSync } from "node:fs";
import { createServer } from "node:http";
import { delimiter } from "node:path";
import { text } from "node:stream/consumers";
import { describe, expect, onTestFinished, test } from "vitest";
import { openCredentials } from "../../src/config/credentials/store.ts";
import { loadSettings, settingsFrom } from "../../src/config/load.ts";
import { consumerFor } from "../../src/config/settings.ts";
import { workspace } from "../support/workspace.ts";

const type = "credentials.config.ocm.software";
const registry = (fields) => ({ type: "OCIRegistry", hostname: "h", ...fields });
const consumer = (identity, properties) => ({ identity, credentials: [{ type: "Credentials", properties }] });
const base64 = (login) => Buffer.from(login).toString("base64");
const found = async (settings, identity) => (await settings.credentials(identity))?.properties;

describe("matching", () => {
  const entries = {
    anyone: {},
    anyHost: { type: "OCIRegistry" },
    host: registry(),
    port: registry({ port: "5000" }),
    plain: registry({ scheme: "http" }),
    path: registry({ pathprefix: "/acme/" }),
    deeper: registry({ pathprefix: "acme/team" }),
    hub: registry({ hostname: "docker.io" }),
    other: { type: "Other", a: "1" },
    narrower: { type: "Other", a: "1", b: "2" },
  };
  const consumers = Object.entries(entries).map(([username, identity]) => consumer(identity, { username }));

  test.each([
    [registry(), "host"],
    [registry({ hostname: "H", port: "443", scheme: "https" }), "host"],
    [registry({ hostname: "h.evil" }), "anyHost"],
    [registry({ port: "5000", scheme: "http" }), "port"],
    [registry({ port: "80", scheme: "http" }), "plain"],
    [registry({ port: "5000", pathprefix: "acme/teammate" }), "path"],
    [registry({ pathprefix: "acme/team/app" }), "deeper"],
    [registry({ hostname: "registry-1.docker.io" }), "hub"],
    [{ type: "Other", a: "1", b: "3" }, "other"],
    [{ type: "Other", a: "1", b: "2", c: "3" }, "narrower"],
    [{ type: "wget", hostname: "h" }, "anyone"],
  ])("%j gets %s, in any order of the entries", async (identity, username) => {
    for (const list of [consumers, consumers.toReversed()])
      expect(await found(settingsFrom([{ type, consumers: list }], "test"), identity)).toEqual({ username });
  });

  test("each entry is explained", async () => {
    const dockerConfig = { auths: { h: { auth: base64("d:pw") }, other: { auth: base64("o:pw") } } };
    const settings = settingsFrom(
      [
        {
          type,
          consumers: [
            consumer({}, { username: "z" }),
            consumer(registry(), { username: "a" }),
            consumer(registry(), { username: "b" }),
          ],
        },
        {
          type,
          repositories: [
            { repository: { type: "DockerConfig", dockerConfig } },
            { repository: { type: "GardenerConfig" } },
          ],
        },
      ],
      "test",
    );
    const verdicts = await openCredentials({ settings, log: () => {} }).explain(registry());
    expect(verdicts.map(({ outcome, reason, properties }) => [outcome, reason, properties?.username])).toEqual([
      ["won", "it is the closest match", "b"],
      ["lost", "a later entry replaces it", undefined],
      ["lost", "a consumer wins over a repository", undefined],
      ["lost", "another entry is more specific", undefined],
      ["no match", "it is for the hostname other", undefined],
      ["failed", "test: Gardener's credential server is not part of ocm-ts", undefined],
    ]);
  });

  test("a workflow's token is for GitHub alone", async () => {
    const settings = await loadSettings({ home: workspace().home, env: { GITHUB_TOKEN: "t" } });
    expect(await found(settings, registry({ hostname: "ghcr.io" }))).toEqual({ username: "any", identityToken: "t" });
    expect(await found(settings, { type: "Github", hostname: "github.com" })).toEqual({ token: "t" });
    expect(await found(settings, registry())).toBeUndefined();
  });
});

describe("named credentials", () => {
  const named = (spec, ...more) =>
    found(
      settingsFrom([{ type, consumers: [{ identity: registry(), credentials: [spec] }] }, ...more], "test"),
      registry(),
    );
  const memory = (...credentials) => ({ type: "memory.credentials.config.ocm.software", repoName: "m", credentials });
  const inMemory = (credentialsName) => ({ type: "Memory", repoName: "m", credentialsName });

  test("pass through aliases and references", async () => {
    const aliases = { type, aliases: { short: { repository: { type: "Memory/v1", repoName: "m" } } } };
    const held = memory(
      { credentialsName: "a", reference: inMemory("b") },
      { credentialsName: "b", credentials: { token: "t" } },
    );
    expect(await named({ type: "Alias", alias: "short", credentialsName: "a" }, aliases, held)).toEqual({ token: "t" });
    await expect(named(inMemory("c"), held)).rejects.toThrow('no credentials named "c"');
  });

  test("may not form a cycle", async () => {
    const loop = { type: "Alias", alias: "loop" };
    await expect(named(loop, { type, aliases: { loop: { repository: loop } } })).rejects.toThrow("depends on itself");
    await expect(named(inMemory("a"), memory({ credentialsName: "a", reference: inMemory("a") }))).rejects.toThrow(
      "depends on itself",
    );
  });

  test("in a configuration from elsewhere read no file and run no program", async () => {
    const file = workspace({ "config.json": "{}" }).path("config.json");
    await expect(named({ type: "DockerConfig", dockerConfigFile: file })).rejects.toThrow("may not read");
    await expect(named({ type: "NPMConfig", npmrcFile: file })).rejects.toThrow("may not read");
    await expect(
      named({ type: "DockerConfig", dockerConfig: { credsStore: "x" }, credentialsName: "h" }),
    ).rejects.toThrow("may not run");
  });
});

describe("the files of Docker and npm", () => {
  test("stand in for a missing configuration only", async () => {
    const auths = { "https://index.docker.io/v1/": { auth: base64("me:p:w") }, "h:5000": { identitytoken: "t" } };
    const space = workspace({
      ".docker/config.json": `\ufeff${JSON.stringify({ auths })}`,
      ".npmrc": '; //no.example/:_authToken=x\r\n//npm.example/team/:_authToken = "${TOKEN}" \r\n',
    });
    const load = () => loadSettings({ home: space.dir, env: { TOKEN: "secret" } });
    const settings = await load();
    expect(await found(settings, registry({ hostname: "docker.io" }))).toMatchObject({
      username: "me",
      password: "p:w",
    });
    expect(await found(settings, registry({ port: "5000" }))).toMatchObject({ identityToken: "t" });
    expect(await found(settings, registry({ port: "443" }))).toBeUndefined();
    expect(await found(settings, consumerFor("NpmRegistry", "https://npm.example/team/pkg"))).toEqual({
      token: "secret",
    });
    expect(await found(settings, consumerFor("NpmRegistry", "http://npm.example/team/pkg"))).toBeUndefined();
    expect(await found(settings, consumerFor("NpmRegistry", "https://no.example/pkg"))).toBeUndefined();
    space.write(".ocmconfig", "type: generic.config.ocm.software");
    expect(await found(await load(), registry({ port: "5000" }))).toBeUndefined();
  });

  test("name an entry whose login is garbled", async () => {
    const home = workspace({ ".docker/config.json": '{"auths": {"h": {"auth": "me:password"}}}' }).dir;
    await expect(found(await loadSettings({ home, env: {} }), registry())).rejects.toThrow(
      "not USER:PASSWORD in base64",
    );
  });

  test("are skipped with one warning, which quotes nothing, if they are broken", async () => {
    const records = [];
    const home = workspace({ ".docker/config.json": '{"auths": s3cret' }).dir;
    const settings = await loadSettings({ home, env: {}, log: (record) => records.push(record) });
    expect([await found(settings, registry()), await found(settings, registry())]).toEqual([undefined, undefined]);
    expect(records.filter(({ level }) => level === "warn")).toHaveLength(1);
    expect(JSON.stringify(records)).not.toContain("s3cret");
  });

  test.skipIf(process.platform === "win32")(
    "name helpers, which run one at a time and once for each server",
    async () => {
      const helper = `#!/bin/sh
cd "$(dirname "$0")"; server=$(cat); mkdir busy || exit 1; echo "$server" >>asked; sleep 0.02; rmdir busy
case $server in
  a:1) echo '{"Username": "me", "Secret": "pw"}';;
  b) echo '{"Username": "<token>", "Secret": "t"}';;
  c) echo 'credentials not found in native keychain'; exit 1;;
  *) echo locked >&2; exit 1;;
esac`;
      const config = {
        auths: { b: {}, c: {}, d: {} },
        credsStore: "fake",
        credHelpers: { "a:1": "fake", e: "absent" },
      };
      const space = workspace({ "docker-credential-fake": helper, "config.json": JSON.stringify(config) });
      chmodSync(space.path("docker-credential-fake"), 0o755);
      const settings = await loadSettings({
        home: space.home,
        env: { DOCKER_CONFIG: space.dir, PATH: space.dir + delimiter + process.env.PATH },
      });
      const ask = (hostname) => found(settings, registry({ hostname }));
      expect(await Promise.all(["a", "b", "c", "a"].map(ask))).toMatchObject([
        { password: "pw" },
        { identityToken: "t" },
        undefined,
        { username: "me" },
      ]);
      expect(space.read("asked")).toBe("a:1\nb\nc\n");
      await expect(ask("d")).rejects.toThrow("docker-credential-fake, failed: locked");
      await expect(ask("e")).rejects.toThrow("docker-credential-absent, is not on the PATH");
    },
  );
});

describe("Vault", () => {
  const secret = (data, custom_metadata) => ({ data: { data, metadata: { custom_metadata } } });
  const ANSWERS = {
    "/v1/kv/metadata/ci/?list=true": { data: { keys: ["first", "plain", "folder/"] } },
    "/v1/kv/data/ci/first": secret(
      { username: "one" },
      { consumerId: JSON.stringify(registry()), secrets: "folder/second, gone" },
    ),
    "/v1/kv/data/ci/folder/second": secret({ username: "two" }, registry({ hostname: "second" })),
    "/v1/kv/data/ci/plain": secret({ token: "named" }, null),
  };

  async function startVault() {
    const server = createServer((request, response) => {
      void text(request).then((body) => {
        const isLogin = request.url === "/v1/auth/approle/login" && body === '{"role_id":"r","secret_id":"s"}';
        const isAllowed =
          request.headers["x-vault-namespace"] === "team" && (isLogin || request.headers["x-vault-token"] === "t");
        const answer = isLogin ? { auth: { client_token: "t" } } : ANSWERS[request.url];
        response.writeHead(isAllowed ? (answer ? 200 : 404) : 403).end(JSON.stringify(isAllowed ? answer : {}));
      });
    });
    await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
    onTestFinished(() => server.close().closeAllConnections());
    const serverURL = `http://127.0.0.1:${server.address().port}`;
    return {
      type: "HashiCorpVault",
      serverURL,
      namespace: "team",
      mountPath: "kv",
      path: "ci",
      propagateConsumerIdentity: true,
    };
  }
  const vaultLogin = { type: "HashiCorpVault", hostname: "127.0.0.1", namespace: "team" };

  test.each([
    { authmeth: "token", token: "t" },
    { authmeth: "approle", roleid: "r", secretid: "s" },
  ])("offers its secrets after a login by $authmeth", async (login) => {
    const settings = settingsFrom(
      [{ type, consumers: [consumer(vaultLogin, login)], repositories: [{ repository: await startVault() }] }],
      "test",
    );
    expect(await found(settings, registry())).toEqual({ username: "one" });
    expect(await found(settings, registry({ hostname: "second" }))).toEqual({ username: "two" });
  });

  test("gives a secret by name, with the login after it", async () => {
    const spec = { ...(await startVault()), credentialsName: "plain" };
    const credentials = (token) => [spec, { type: "Credentials", properties: { authmeth: "token", token } }];
    const ask = (token) =>
      found(
        settingsFrom([{ type, consumers: [{ identity: registry(), credentials: credentials(token) }] }], "test"),
        registry(),
      );
    expect(await ask("t")).toEqual({ token: "named" });
    await expect(ask("wrong")).rejects.toThrow("Vault answered 403");
  });

  test("cannot hold its own login", async () => {
    const vault = await startVault();
    const consumers = [vaultLogin, registry()].map((identity) => ({
      identity,
      credentials: [{ ...vault, credentialsName: "plain" }],
    }));
    await expect(
      found(settingsFrom([{ type, consumers, repositories: [{ repository: vault }] }], "test"), registry()),
    ).rejects.toThrow("depends on itself");
  });
});

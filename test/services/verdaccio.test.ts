import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { promisify } from "node:util";
import { expect, it, onTestFinished, vi } from "vitest";
import { tgz } from "../access/support.ts";
import { freePort } from "../support/ports.ts";
import { workspace } from "../support/workspace.ts";

const onPath = (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, "verdaccio"));
const verdaccio = process.env.VERDACCIO ?? onPath.find((path) => existsSync(path));

/** A registry that only its users may read. It has no uplink, so it asks no other. */
async function startVerdaccio(space) {
  const host = `127.0.0.1:${await freePort()}`;
  const url = `http://${host}`;
  const config = {
    storage: "storage",
    auth: { htpasswd: { file: "htpasswd" } },
    packages: { "**": { access: "$authenticated", publish: "$authenticated" } },
    web: { enable: false },
  };
  space.write("verdaccio/config.yaml", JSON.stringify(config));
  const child = spawn(verdaccio, ["--config", space.path("verdaccio/config.yaml"), "--listen", host], {
    env: space.env,
    stdio: "ignore",
  });
  onTestFinished(() => child.kill() && once(child, "close"));
  await vi.waitFor(() => fetch(`${url}/-/ping`), { timeout: 60_000, interval: 200 });
  const body = JSON.stringify({ name: "tester", password: "s3cret-enough" });
  const headers = { "content-type": "application/json" };
  const { token } = await (
    await fetch(`${url}/-/user/org.couchdb.user:tester`, { method: "PUT", headers, body })
  ).json();
  return { host, url, token };
}

const pack = (manifest, code) => tgz({ "package/package.json": JSON.stringify(manifest), "package/index.js": code });

it.skipIf(!verdaccio)("publishes to Verdaccio what npm then installs, and reads it back", async () => {
  const resource = (name) => ({
    name,
    type: "npmPackage",
    input: { type: "file", path: `${name}.tgz`, mediaType: "application/x-tgz" },
  });
  const left = { name: "@acme/left", version: "1.2.0", dependencies: { right: "^2.0.0" } };
  const files = {
    "left.tgz": await pack(left, 'module.exports = `left, ${require("right")}`;'),
    "right.tgz": await pack({ name: "right", version: "2.1.0" }, 'module.exports = "right";'),
    "app/package.json": "{}",
    "c.yaml": JSON.stringify({
      name: "acme.org/app",
      version: "1.0.0",
      provider: { name: "acme.org" },
      resources: ["left", "right"].map(resource),
    }),
  };
  const space = workspace(files);
  const { host, url, token } = await startVerdaccio(space);
  const password = [":type=NpmRegistry", ":hostname=127.0.0.1", "username=tester", "password=s3cret-enough"].flatMap(
    (pair) => ["--cred", pair],
  );
  const transfer = (target) => ["transfer", "cv", "--uploader", `ocm/npmPackage={"url":"${url}"}`, "./ctf", target];
  await space.ocm("add", "cv", "--create", "--file", "ctf", "c.yaml");
  expect(await space.run(...transfer("./refused"))).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("no credentials"),
  });
  await space.ocm(...password, ...transfer("./copy"));

  space.write(
    "../home/.npmrc",
    `registry=${url}\n//${host}/:_authToken=${token}\naudit=false\nupdate-notifier=false\n`,
  );
  const run = (...args) => promisify(execFile)(args[0], args.slice(1), { cwd: space.path("app"), env: space.env });
  await run("npm", "install", "--registry", url, "@acme/left");
  expect((await run(process.execPath, "-p", 'require("@acme/left")')).stdout.trim()).toBe("left, right");

  // From here on, the token in .npmrc is the login.
  expect(await space.ocm("get", "resources", "-o", "json", "./copy")).toContain('"package": "@acme/left"');
  for (const name of ["left", "right"])
    expect((await space.run("download", "resources", "--verify", "-O", "-", "./copy", name)).bytes).toEqual(
      files[`${name}.tgz`],
    );
  await space.ocm(...transfer("./again"));
  space.write("left.tgz", await pack(left, "// changed"));
  await space.ocm("add", "cv", "--create", "--force", "--file", "ctf", "c.yaml");
  expect(await space.run(...transfer("./changed"))).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("another checksum"),
  });
});

import { createHash, verify } from "node:crypto";
import { statSync } from "node:fs";
import { expect, it } from "vitest";
import { parseYaml } from "../../src/base/yaml.ts";
import { workspace } from "../support/workspace.ts";
import { ACME, signingBench } from "./fixtures.ts";

const APP = "./ctf//acme.org/app:1.0.0";

async function release(fill = async () => {}) {
  const space = workspace({ "acme.priv": ACME.privateKey, "acme.pub": ACME.publicKey });
  const bench = await signingBench({ where: space.path("ctf") });
  await bench.add("lib");
  await bench.add("app", { refers: ["lib"] });
  await fill(bench);
  await bench.repository.commit();
  await bench.client.close();
  /** Runs a command line that has no blanks within its arguments. */
  return { ...space, ocm: (line) => space.ocm(...line.split(" ")), run: (line) => space.run(...line.split(" ")) };
}

it("goes from a new authority over an encrypted key to a verified download", async () => {
  const { ocm, run, path, read } = await release();
  await ocm("create rsakeypair --ca root.priv CN=root");
  await ocm("create rsakeypair -E --ca-key root.priv --ca-cert root.cert own.priv CN=acme.org O=Acme");
  if (process.platform !== "win32") expect(statSync(path("own.priv")).mode & 0o777).toBe(0o400);
  const key = read("root.priv");
  expect((await run("create rsakeypair root.priv")).stderr).toContain("root.priv already exists");
  expect(read("root.priv")).toBe(key);

  const signed = await ocm(
    `sign cv -s acme.org -K own.priv -K decrypt:acme.org=own.priv.ekey -k own.cert --ca-cert root.cert ${APP}`,
  );
  const download = `download resources --check-verified -O - ${APP} notes`;
  expect((await run(download)).stderr).toContain("is not verified");
  const verified = await ocm(
    `--ca-cert root.cert verify cv -s acme.org -I CN=acme.org,O=Acme --remember-verified ${APP}`,
  );
  expect(verified).toBe(signed.replace("signed", "verified"));
  expect(await ocm("get verified -o wide")).toMatch(/app +1.0.0 +acme.org\nacme.org\/lib +1.0.0\n$/);
  expect(await ocm(download)).toBe("notes of app");
});

it("goes on after a version that fails, and ends with 1; so it does if nothing fits", async () => {
  const { run } = await release((bench) => bench.add("broken", { refers: ["absent"] }));
  for (const line of [
    "sign cv -s release -K acme.priv --repo ./ctf",
    "verify cv -s release -k acme.pub --repo ./ctf",
  ]) {
    const { code, stdout, stderr } = await run(line);
    expect([code, stdout.match(/acme.org\/\w+/g)]).toEqual([1, ["acme.org/app", "acme.org/lib"]]);
    expect(stderr).toContain("acme.org/broken:1.0.0");
  }
  expect((await run("verify cv -s release -k acme.pub -c >9 --repo ./ctf")).code).toBe(1);
});

it("hashes a graph, and signs such a hash", async () => {
  const { ocm, read } = await release();
  const [app, lib] = JSON.parse(await ocm(`hash cv -r -o json -O norm.ncd ${APP}`)).items;
  expect(app.hash).toBe(createHash("sha256").update(app.normalized).digest("hex"));
  expect([app.normalized.includes(lib.hash), lib.context]).toEqual([true, ["acme.org/app:1.0.0"]]);
  if (process.platform !== "win32") expect(read("norm/acme.org/lib:1.0.0.ncd")).toBe(lib.normalized);
  const { value } = parseYaml(await ocm(`sign hash acme.priv SHA-256:${app.hash}`), "it");
  expect(verify("sha256", Buffer.from(app.normalized), ACME.publicKey, Buffer.from(value, "hex"))).toBe(true);
});

it("adds to a routing slip and lists it", async () => {
  const { ocm, run } = await release();
  await ocm(`add routingslips -K acme.priv ${APP} acme.org scan --entry {"findings":0,"by":["x"]}`);
  const get = `get routingslips --verify --fail-on-error ${APP}`;
  expect(await ocm(`-k acme.org=acme.pub ${get}`)).toMatch(
    /DESCRIPTION\nacme.org\/app:1.0.0 +acme.org +scan +\S+Z findings: 0, \.\.\.\n$/,
  );
  expect(await run(get)).toMatchObject({ code: 1, stdout: expect.stringContaining("no public key is known") });
});

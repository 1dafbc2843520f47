import { existsSync } from "node:fs";
import { inspect } from "node:util";
import { describe, expect, it } from "vitest";
import { openArtifact } from "../../src/access/index.ts";
import { readAll } from "../../src/base/content.ts";
import { credentials, noScripts, withPlugin } from "../support/plugins.ts";

const METHOD = { accessMethods: [{ name: "shelf" }] };
const ACCESS = { type: "shelf/v1", key: "$(reboot)" };
const LOGIN = credentials({ type: "Shelf", hostname: "shelf.invalid", pathprefix: "top" }, { token: 'se"cret' });
const validate = () => ({
  mediaType: "text/plain",
  hint: "a/b",
  consumerId: { type: "Shelf", hostname: "shelf.invalid", pathprefix: "top/left" },
});
const serving = (get, fields = {}, options = {}) =>
  withPlugin(
    { ...METHOD, ...fields },
    { "accessmethod validate": validate, "accessmethod get": get },
    [LOGIN],
    options,
  );
const read = async (client) => String(await readAll((await openArtifact(client, ACCESS)).content.open(), 1e6, "it"));

describe.skipIf(noScripts)("a plugin's access method", () => {
  it("gets its configuration, the access and the credentials for its path", async () => {
    const config = { type: "plugin.config.ocm.software", plugin: "shelf", config: { root: "/r" } };
    const { client, last } = withPlugin(
      METHOD,
      { "accessmethod validate": validate, "accessmethod get": () => "book" },
      [LOGIN, config],
    );
    const { content, hint } = await openArtifact(client, ACCESS);
    expect([content.mediaType, hint, String(await readAll(content.open(1), 9, "it"))]).toEqual([
      "text/plain",
      "a/b",
      "ook",
    ]);
    expect(last().args).toEqual([
      "-c",
      '{"root":"/r"}',
      "accessmethod",
      "get",
      '{"key":"$(reboot)","type":"shelf/v1"}',
      "--credentials",
      '{"token":"se\\"cret"}',
    ]);
  });

  it.each([
    [({ fail }) => (fail("the shelf is bare"), "half"), "plugin shelf (accessmethod get): the shelf is bare"],
    [({ fail }) => (fail("bare"), console.error("exit status 1")), /: bare$/],
    [() => process.exit(3), "it ended with exit code 3"],
    [() => void process.kill(process.pid, "SIGKILL"), "it was ended by SIGKILL"],
  ])("fails with the plugin: %#", async (get, message) => {
    await expect(read(serving(get).client)).rejects.toThrow(message);
  });

  it.each([
    [() => "", "it gave no answer"],
    [() => "fine", "its answer is not JSON"],
    [() => [], "its answer is not a JSON object"],
    [() => ({ mediaType: 4 }), "mediaType must be text"],
    [() => " ".repeat(17 * 1024 * 1024), "larger than the limit"],
  ])("refuses a senseless answer: %#", async (reply, message) => {
    await expect(read(withPlugin(METHOD, { "accessmethod validate": reply }).client)).rejects.toThrow(message);
  });

  it("shows the plugin's messages and log, without the credentials", async () => {
    const { client, records, last } = serving(
      ({ flags, fail, fs }) => {
        const line = JSON.stringify({ level: "info", realm: "shelf", msg: "looking", with: flags.credentials });
        fs.writeFileSync(JSON.parse(flags["log-config"]).logFileName, `${line}\n`);
        console.error(`got ${flags.credentials}`);
        fail(`refused ${JSON.parse(flags.credentials).token}`);
      },
      { forwardLogging: true },
    );
    const error = await read(client).catch((thrown) => thrown);
    expect(error).toMatchObject({
      message: expect.stringMatching(/refused \*\*\*$/),
      details: { output: 'got {"token":"***"}' },
    });
    expect(records).toContainEqual({
      level: "info",
      realm: "shelf",
      message: "looking",
      fields: { with: '{"token":"***"}', plugin: "shelf" },
    });
    expect(inspect([error, records], { depth: 9 })).not.toContain("cret");
    expect(existsSync(JSON.parse(last().flags["log-config"]).logFileName)).toBe(false);
  });

  it.each(["the reader leaves", "the client is stopped"])("streams, and ends the plugin when %s", async (how) => {
    const stop = new AbortController();
    const { client } = serving(() => (setInterval(() => {}, 1000), String(process.pid)), {}, { signal: stop.signal });
    const chunks = (await openArtifact(client, ACCESS)).content.open()[Symbol.asyncIterator]();
    const pid = Number(String((await chunks.next()).value));
    if (how === "the reader leaves") await chunks.return();
    else await expect((stop.abort(), chunks.next())).rejects.toMatchObject({ name: "AbortError" });
    expect(() => process.kill(pid, 0)).toThrow("ESRCH");
  });
});

import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { parseConfig } from "../../src/config/files.ts";
import { loadSettings, settingsFrom } from "../../src/config/load.ts";
import { logConfigOf, logFilter } from "../../src/config/logging.ts";
import { configuredRegistrations } from "../../src/config/registrations.ts";
import { workspace } from "../support/workspace.ts";

const load = (files, options = {}) => loadSettings({ home: workspace(files).dir, env: {}, ...options });
const attributes = (values) => `{type: attributes.config.ocm.software, attributes: {${values}}}`;
const LOGIN = `type: credentials.config.ocm.software/v1
consumers:
  - identity: {type: OCIRegistry, hostname: h, port: 5000}
    credentials:
      - type: Credentials
        properties:
          username: no
          password: 01.10
`;

describe("files", () => {
  test("the first file in the home folder is read, unless others are named", async () => {
    const files = {
      ".ocm/config": attributes("compat: true"),
      ".ocm/ocmconfig": attributes("maxworkers: 1"),
      a: attributes("maxworkers: 2, compat: no"),
      b: attributes("maxworkers: 3"),
    };
    expect((await load(files)).attributes).toEqual({ maxworkers: 1 });
    expect((await load(files, { files: ["~/a", "~/b"] })).attributes).toEqual({ maxworkers: 3, compat: false });
    expect((await load(files, { files: ["None"] })).attributes).toEqual({});
  });

  test.each([
    ["as it is", LOGIN],
    ["with a byte-order mark and CRLF", `\ufeff${LOGIN.replaceAll("\n", " \r\n")}`],
    ["as UTF-16", Buffer.from(`\ufeff${LOGIN}`, "utf16le")],
    ["among empty documents", `---\n---\n${LOGIN}---\n`],
  ])("unquoted credentials keep their spelling in a file saved %s", async (_, text) => {
    const settings = await load({ ".ocmconfig": text });
    const found = await settings.credentials({ type: "OCIRegistry", hostname: "h", port: "5000" });
    expect(found.properties).toEqual({ username: "no", password: "01.10" });
  });

  test.each([
    ["consumers: []", /ocmconfig:1: a configuration must be a map with a "type"/],
    [
      "type: generic.config.ocm.software\nconfigurations:\n- type: key.config.ocm.software",
      /ocmconfig:3: unknown configuration type/,
    ],
    ["type: keys", /unknown configuration type "keys"/],
    [
      "type: credentials.config.ocm.software\nconsumers:\n- identity: {}\n  credentials: x",
      /ocmconfig:4: consumers\[0\].credentials must be a list/,
    ],
    ["type: ocm.config.ocm.software\nresolvers: [{prefix: a}]", /ocmconfig:2: resolvers\[0\].repository is missing/],
    [attributes("colour: red"), /ocmconfig:1: unknown attribute "colour"/],
    [attributes("compat: perhaps"), /compat must be true or false/],
    [attributes("hasher: NO-DIGEST"), /SHA-256 or SHA-512/],
  ])("%j is refused", async (text, message) => {
    await expect(load({ ".ocmconfig": text })).rejects.toThrow(message);
  });

  test("a type that is not built in may be vouched for", async () => {
    const settings = await load(
      { ".ocmconfig": "type: acme.org/v1" },
      { knowsType: async (type) => type === "acme.org/v1" },
    );
    expect(settings.entries[0].kind).toBe("acme.org/v1");
  });

  test("a file is a template that reads the environment, but a text from elsewhere cannot", async () => {
    const text = 'type: attributes.config.ocm.software\nattributes:\n  cache: (( env("PATH") ))';
    expect((await load({ ".ocmconfig": text }, { env: { PATH: "there" } })).attributes.cache).toBe("there");
    await expect(parseConfig(text, "the Secret")).rejects.toThrow("the Secret");
  });
});

describe("options", () => {
  const SETS = `type: generic.config.ocm.software
configurations: [${attributes("maxworkers: 1")}]
sets:
  two: {configurations: [${attributes("maxworkers: 2")}]}
  three: {configurations: [${attributes("maxworkers: 3")}]}
  loop: {configurations: [{type: cli.ocm.config.ocm.software, configSets: [loop]}]}`;
  const workers = async (options) => (await load({ ".ocmconfig": SETS }, options)).attributes.maxworkers;

  test("sets apply in order on top of the files, and attributes on top of those", async () => {
    expect(await workers({})).toBe(1);
    expect(await workers({ sets: ["three", "two"] })).toBe(2);
    expect(await workers({ sets: ["two"], attributes: ["maxworkers=auto"] })).toBe("auto");
    await expect(workers({ sets: ["four"] })).rejects.toThrow('no configuration set "four"');
    await expect(workers({ sets: ["loop"] })).rejects.toThrow("applies itself");
  });

  test("attributes go by short name, full name or alias, and only once", async () => {
    const given = [' mapocirepo={"mode": "hash"}', "github.com/mandelsoft/oci/cache=~/a: #b", "logconfig={}"];
    const settings = await load({}, { attributes: given });
    expect(settings.attributes).toEqual({
      mapocirepo: { mode: "hash" },
      cache: join(settings.home, "a: #b"),
      logforward: {},
    });
    await expect(load({}, { attributes: ["compat=true", "github.com/mandelsoft/ocm/compat=true"] })).rejects.toThrow(
      "twice",
    );
  });

  test("keys arrive as an entry", async () => {
    const { entries } = await load({}, { signing: { publicKeys: ["a=b"], rootCAs: ["ca"] } });
    expect(entries.at(-1)).toMatchObject({
      kind: "cli.keys",
      value: { publicKeys: ["a=b"], privateKeys: [], caCerts: ["ca"] },
    });
  });
});

describe("logging", () => {
  const filterFor = async (logging, files = {}) => logFilter(await logConfigOf(await load(files, { logging })));

  test("keys select by realm, realm prefix and tag", async () => {
    const shows = await filterFor({ logKeys: ["/+ocm/a=debug", "/ocm/b,big=trace"] });
    expect(shows({ level: "debug", realm: "ocm/a/x" })).toBe(true);
    expect(shows({ level: "debug", realm: "ocm/ab" })).toBe(false);
    expect(shows({ level: "trace", realm: "ocm/b", tags: ["big"] })).toBe(true);
    expect(shows({ level: "info", realm: "ocm/b" })).toBe(false);
  });

  test("the last matching rule counts, and options win over the file", async () => {
    const file =
      "{type: logging.config.ocm.software, settings: {defaultLevel: Error, rules: [{rule: {level: trace, conditions: [{realm: ocm/a}]}}]}}";
    const logConfig =
      "rules: [{rule: {level: 1, conditions: [{or: [{attribute: {name: status, value: 200}}, {not: {realmprefix: ocm}}]}]}}]";
    const shows = await filterFor({ logConfig, logLevel: "info" }, { ".ocmconfig": file });
    expect(shows({ level: "info", realm: "ocm/b" })).toBe(true);
    expect(shows({ level: "trace", realm: "ocm/a" })).toBe(true);
    expect(shows({ level: "warn", realm: "ocm/a", fields: { status: 200 } })).toBe(false);
    await expect(filterFor({ logLevel: "loud" })).rejects.toThrow('unknown log level "loud"');
  });
});

test("registrations come in the order of the configuration", () => {
  const entry = (name) => ({
    type: "uploader.ocm.config.ocm.software",
    registrations: [{ name, mimeType: "a/b", config: { url: name } }],
  });
  const settings = settingsFrom([entry("x"), entry("y")], "test");
  expect(configuredRegistrations(settings, "uploader")).toEqual(
    ["x", "y"].map((name) => ({ name, mediaType: "a/b", config: { url: name } })),
  );
  expect(configuredRegistrations(settings, "downloader")).toEqual([]);
});

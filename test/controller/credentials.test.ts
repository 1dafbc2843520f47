import { expect, test } from "vitest";
import { consumerFor, emptySettings } from "../../src/config/settings.ts";
import { readCredentials, registrySpec } from "../../src/controller/components/credentials.ts";
import { networkSettings } from "../../src/controller/components/session.ts";
import { workspace } from "../support/workspace.ts";

/** Gives a function from a URL to the user name that is sent there. */
async function loginsOf(secrets, places) {
  const encode = (data) => ({
    data: Object.fromEntries(Object.entries(data).map(([key, text]) => [key, Buffer.from(text).toString("base64")])),
  });
  const pass = { read: async (_, { name }) => secrets[name] && encode(secrets[name]), log: () => {} };
  const lookup = await readCredentials(pass, { namespace: "team", ...places });
  return async (url) => (await lookup(consumerFor("OCIRegistry", url)))?.properties.username;
}

const place = (url, name) => ({ url, secretRef: { name } });
const plain = (username) => ({ username, password: "x" });
const docker = (username) => ({
  ".dockerconfigjson": JSON.stringify({ auths: { "r.test:5000": plain(username) } }),
  ...plain("ignored"),
});

test.for([plain, docker])("source and destination on one host each keep their own login (%#)", async (secret) => {
  const places = { source: place("r.test:5000/acme", "from"), destination: place("r.test:5000/acme/mirror", "to") };
  const login = await loginsOf({ from: secret("reader"), to: secret("writer") }, places);
  const urls = [
    "r.test:5000/acme/app",
    "r.test:5000/acme/mirror/app",
    "r.test:5000/images/app",
    "r.test:6000/acme",
    "other.test:5000/acme",
  ];
  expect(await Promise.all(urls.map((url) => login(`https://${url}`)))).toEqual([
    "reader",
    "writer",
    "reader",
    undefined,
    undefined,
  ]);
});

test("an OCM configuration may be wrapped in the generic one, and may be saved as UTF-16", async () => {
  const text = `type: generic.config.ocm.software/v1\r
configurations:\r
  - type: credentials.config.ocm.software\r
    consumers: [{identity: {type: OCIRegistry, hostname: r.test}, credentials: [{type: Credentials, properties: {username: ann}}]}]\r\n`;
  const login = await loginsOf(
    { s: { ".ocmcredentialconfig": Buffer.from(`\ufeff${text}`, "utf16le") } },
    { source: place("r.test", "s") },
  );
  expect(await login("https://r.test/app")).toBe("ann");
});

test("a Secret cannot borrow the controller's files, and a broken one is not quoted", async () => {
  const file = workspace({ "docker.json": docker("operator")[".dockerconfigjson"] }).path("docker.json");
  const text = JSON.stringify({
    type: "credentials.config.ocm.software",
    repositories: [{ repository: { type: "DockerConfig", dockerConfigFile: file } }],
  });
  const using = (content) =>
    loginsOf({ s: { ".ocmcredentialconfig": content } }, { source: place("r.test:5000", "s") });
  expect(await (await using(text))("https://r.test:5000/app")).toBeUndefined();
  await expect(using("password: [s3cret")).rejects.toThrow(
    /^\.ocmcredentialconfig of Secret team\/s is not valid YAML$/,
  );
});

test("objects get the operator's proxies, but neither logins nor other variables", async () => {
  const entries = ["http", "credentials", "uploader.ocm"].map((kind) => ({ kind, value: {}, origin: "test" }));
  const operator = {
    ...emptySettings(),
    entries,
    env: { https_proxy: "p", GITHUB_TOKEN: "t", AWS_ACCESS_KEY_ID: "k" },
    credentials: async () => ({}),
  };
  const settings = networkSettings(operator);
  expect([settings.env, settings.entries, await settings.credentials({})]).toEqual([
    { https_proxy: "p" },
    [entries[0]],
    undefined,
  ]);
});

test("a repository's URL is always a registry", () => {
  expect(["registry:5000", "http://r.test/a/b/", "oci://r.test/a", "out.tgz"].map(registrySpec)).toEqual([
    { type: "OCIRegistry", baseUrl: "registry:5000" },
    { type: "OCIRegistry", baseUrl: "http://r.test", subPath: "a/b" },
    { type: "OCIRegistry", baseUrl: "r.test", subPath: "a" },
    { type: "OCIRegistry", baseUrl: "out.tgz" },
  ]);
  for (const url of ["./ctf", "/var/run", "file://r.test/x", "ctf::r.test", '{"type":"ctf"}', ""])
    expect(() => registrySpec(url)).toThrow("is not the URL");
});

import { readFileSync } from "node:fs";
import Ajv from "ajv";
import { expect, test } from "vitest";
import { parseYaml } from "../../src/base/yaml.ts";
import { ATTRIBUTES, namesOf } from "../../src/config/attributes.ts";
import { CONSUMER_TYPES } from "../../src/config/credentials/match.ts";
import { settingsFrom } from "../../src/config/load.ts";
import { CONFIG_TYPES, TYPE_SUFFIX } from "../../src/config/types.ts";

const text = { type: "string" };
const ref = (name) => ({ $ref: `#/definitions/${name}` });
// Any value may be a spiff expression.
const typed = (type, more) => ({ type: [type, "string"], pattern: "^\\(\\(", ...more });
const flag = typed("boolean");
const integer = typed("integer");
const list = (items) => typed("array", { items });
const map = (additionalProperties) => typed("object", { additionalProperties });
const object = (properties, required) => typed("object", { properties, required });
const suggested = (...examples) => ({ type: "string", examples });
const each = (names, schema) => Object.fromEntries(names.split(" ").map((name) => [name, schema]));

const scalars = { type: ["string", "number", "boolean"] };
const hash = suggested("SHA-256", "SHA-512");
const merge = object({ algorithm: text, config: {} });
const hostSettings = {
  ...each("timeout responseHeaderTimeout tcpDialTimeout tcpKeepAlive tlsHandshakeTimeout idleConnTimeout retryDelay", {
    type: ["string", "integer"],
    examples: ["30s"],
  }),
  ...each("retries parallelRequests parallelTransfers", integer),
  uploadChunkSize: { type: ["string", "integer"], examples: ["4MiB"] },
};
const registrations = {
  registrations: list(
    object({ ...each("name artifactType mimeType description", text), priority: integer, config: {} }, ["name"]),
  ),
};
const aliases = map(ref("repository"));
const rootCertificates = list(ref("key"));
const credentialSource = object({ repository: ref("credentials"), credentials: list(ref("credentials")) }, [
  "repository",
]);

const ATTRIBUTE_FORMS = { "true or false": flag, "an object": object(), "a folder": text, "SHA-256 or SHA-512": hash };

const FIELDS = {
  generic: {
    configurations: list({ $ref: "#" }),
    sets: map(object({ description: text, configurations: list({ $ref: "#" }) })),
  },
  credentials: {
    consumers: list(
      object({
        identity: object({
          type: suggested(...CONSUMER_TYPES),
          ...each("hostname scheme pathprefix", text),
          port: scalars,
        }),
        credentials: list(ref("credentials")),
      }),
    ),
    repositories: list(credentialSource),
    aliases: map(credentialSource),
  },
  "memory.credentials": {
    repoName: text,
    credentials: list(
      object({ credentialsName: text, credentials: map(scalars), reference: ref("credentials") }, ["credentialsName"]),
    ),
  },
  attributes: {
    attributes: object(
      Object.fromEntries(
        ATTRIBUTES.flatMap((item) =>
          namesOf(item).map((name) => [name, { description: item.help, ...ATTRIBUTE_FORMS[item.form] }]),
        ),
      ),
    ),
  },
  ocm: {
    aliases,
    resolvers: list(object({ repository: ref("repository"), prefix: text, priority: integer }, ["repository"])),
  },
  oci: { aliases },
  "ocm.cmd": { ocmRepositories: aliases, ociRepositories: aliases },
  "cli.ocm": {
    ...each("configSets credentials settings", list(text)),
    verbose: flag,
    logging: object({ logLevel: ref("level"), logConfig: text, logKeys: list(text), json: flag }),
    signing: object(each("publicKeys privateKeys issuers rootCAs", list(text))),
  },
  logging: {
    settings: object({
      defaultLevel: ref("level"),
      rules: list(object({ rule: object({ level: ref("level"), conditions: list(ref("condition")) }) })),
    }),
  },
  http: { ...hostSettings, hosts: map(object(hostSettings)) },
  hasher: { hashAlgorithm: hash },
  keys: {
    ...each("publicKeys privateKeys", map(ref("key"))),
    rootCertificates,
    tsaURL: text,
    issuers: map(
      object({
        commonName: text,
        ...each("organization organizationalUnit country locality province streetAddress postalCode", list(text)),
      }),
    ),
  },
  rootcerts: { rootCertificates },
  "transport.ocm": {
    ...each(
      "recursive overwrite resourcesByValue localResourcesByValue sourcesByValue keepGlobalAccess stopOnExistingVersion",
      flag,
    ),
    omitAccessTypes: list(text),
  },
  "scripts.ocm": { scripts: map(object({ path: text, script: {} })) },
  merge: { labels: list(object({ name: text, version: text, merge }, ["name"])), assignments: map(merge) },
  "uploader.ocm": registrations,
  "downloader.ocm": registrations,
  "oci.uploader": { preferRelativeAccess: flag, repositories: list(text) },
  "blobLimits.ocireg.ocm": { blobLimits: map(integer) },
  plugin: { plugin: text, config: {}, disableAutoRegistration: flag },
};

const schema = {
  $schema: "http://json-schema.org/draft-07/schema#",
  title: "OCM configuration (.ocmconfig)",
  ...object({ type: suggested(...Object.keys(CONFIG_TYPES).map((kind) => kind + TYPE_SUFFIX)) }, ["type"]),
  allOf: Object.entries(CONFIG_TYPES).map(([kind, description]) => ({
    if: { properties: { type: { enum: ["", "/v1", "/v1alpha1"].map((version) => kind + TYPE_SUFFIX + version) } } },
    // oxlint-disable-next-line unicorn/no-thenable -- a keyword of JSON Schema
    then: { description, properties: FIELDS[kind] },
  })),
  definitions: {
    repository: object(
      {
        type: suggested("OCIRegistry", "CommonTransportFormat", "ComponentArchive"),
        ...each("baseUrl subPath filePath", text),
        fileFormat: suggested("directory", "tar", "tgz"),
        blobLimit: integer,
      },
      ["type"],
    ),
    credentials: object(
      {
        type: suggested("Credentials", "DockerConfig", "NPMConfig", "HashiCorpVault", "Memory", "Alias"),
        properties: typed("object", {
          properties: each("username password identityToken token certificateAuthority", scalars),
          additionalProperties: scalars,
        }),
        ...each("credentialsName dockerConfigFile npmrcFile serverURL namespace mountPath path repoName alias", text),
        dockerConfig: {},
        secrets: list(text),
        propagateConsumerIdentity: flag,
      },
      ["type"],
    ),
    key: object(each("path data stringdata", text)),
    level: { type: ["string", "integer"], examples: ["error", "warn", "info", "debug", "trace"] },
    condition: object({
      ...each("tag realm realmprefix", text),
      attribute: object({ name: text, value: scalars }),
      ...each("and or", list(ref("condition"))),
      not: ref("condition"),
    }),
  },
};

test("schemas/ocmconfig.schema.json is fresh, and covers every type", async () => {
  expect(Object.keys(FIELDS)).toEqual(Object.keys(CONFIG_TYPES));
  await expect(`${JSON.stringify(schema, null, 2)}\n`).toMatchFileSnapshot("../../schemas/ocmconfig.schema.json");
});

test("the manual's configurations fit the schema and load; wrong ones do not fit", () => {
  const fits = new Ajv({ strict: false }).compile(JSON.parse(JSON.stringify(schema)));
  const manual = readFileSync(new URL("../../docs/configuration.md", import.meta.url), "utf8");
  const examples = [...manual.matchAll(/```yaml\r?\n(.*?)```/gs)].map(([, example]) =>
    parseYaml(example, "the manual"),
  );
  expect(examples.length).toBeGreaterThan(2);
  for (const example of examples) {
    expect(fits(example), JSON.stringify(fits.errors)).toBe(true);
    settingsFrom([example], "the manual");
  }
  expect(
    fits({ type: `generic${TYPE_SUFFIX}`, configurations: [{ type: `credentials${TYPE_SUFFIX}`, consumers: "all" }] }),
  ).toBe(false);
});

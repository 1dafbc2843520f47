import { execFileSync, spawnSync } from "node:child_process";
import { generateKeyPairSync } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { bytesContent } from "../../src/base/content.ts";
import { emptySettings } from "../../src/config/settings.ts";
import { createClient } from "../../src/repository/client.ts";
import { signVersion, verifyVersion } from "../../src/signing/index.ts";
import { scratch } from "../support/workspace.ts";

export const hasOpenssl = spawnSync("openssl", ["version"]).stdout?.toString().startsWith("OpenSSL 3") ?? false;

/** Short keys keep the tests quick. */
export function keyPair(modulusLength = 1280) {
  const pair = generateKeyPairSync("rsa", { modulusLength });
  return {
    privateKey: pair.privateKey.export({ type: "pkcs8", format: "pem" }).toString(),
    publicKey: pair.publicKey.export({ type: "spki", format: "pem" }).toString(),
  };
}

export const ACME = keyPair();
export const TRUST = { publicKeys: { release: ACME.publicKey } };

export const idOf = (name) => ({ name: `acme.org/${name}`, version: "1.0.0" });
export const referenceTo = (name) => ({ name, componentName: `acme.org/${name}`, version: "1.0.0" });

export function descriptorOf(name, fields = {}) {
  const lists = { repositoryContexts: [], resources: [], sources: [], references: [], signatures: [] };
  return { scheme: "v2", ...idOf(name), provider: { name: "acme.org" }, ...lists, ...fields };
}

/** A client with one repository, by default a new archive, and short ways to fill, sign, change and verify it. */
export async function signingBench({ where = join(scratch(), "ctf"), settings = {}, ...options } = {}) {
  const warnings = [];
  const log = ({ level, message }) => level === "warn" && warnings.push(message);
  const client = createClient({ settings: { ...emptySettings(), ...settings }, log, ...options });
  onTestFinished(() => client.close());
  const repository = await client.openRepository(where, { write: true, create: true });
  const find = (name = "app") => repository.find(idOf(name));

  /** `local` maps resource names to texts or artifacts. Nothing gets a digest. */
  const add = async (name, { local = { notes: `notes of ${name}` }, refers = [], unpacked, ...fields } = {}) => {
    const writer = repository.write(idOf(name));
    const resources = [...(fields.resources ?? [])];
    for (const [resource, value] of Object.entries(local)) {
      const artifact = typeof value === "string" ? { kind: "blob", content: bytesContent(value, "text/plain") } : value;
      const { access } = await writer.addLocal(artifact, { unpacked });
      resources.push({ name: resource, version: "1.0.0", type: "blob", relation: "local", access });
    }
    await writer.publish(descriptorOf(name, { references: refers.map(referenceTo), ...fields, resources }));
  };
  /** `edit` changes a copy of the stored descriptor in place, and may store further blobs. */
  const change = async (name, edit) => {
    const descriptor = structuredClone((await find(name)).descriptor);
    const writer = repository.write(idOf(name));
    await edit(descriptor, writer);
    await writer.publish(descriptor);
  };
  const sign = async (extra = {}, name = "app") =>
    signVersion(client, await find(name), { name: "release", privateKey: ACME.privateKey, ...extra });
  const verify = async (extra = {}, name = "app") =>
    verifyVersion(client, await find(name), { signatures: ["release"], trust: TRUST, ...extra });
  const stored = async (name = "app") => (await find(name)).descriptor;
  return { client, repository, where, warnings, find, stored, add, change, sign, verify };
}

export const AUTHORITY = "basicConstraints=critical,CA:TRUE\nkeyUsage=critical,keyCertSign";
export const SIGNER = "keyUsage=critical,digitalSignature\nextendedKeyUsage=codeSigning";

/** Certificates from openssl. `issue` gives the key, and the chain up to and including the root. */
export function opensslAuthority() {
  const folder = scratch();
  const openssl = (args, input?) => execFileSync("openssl", args, { cwd: folder, input, stdio: "pipe" });
  let count = 0;
  const issue = (subject, extensions, by?, { rsa = !extensions.includes("CA:TRUE"), flags = [] } = {}) => {
    const file = `c${count++}`;
    const ec = () =>
      generateKeyPairSync("ec", { namedCurve: "P-256" }).privateKey.export({ type: "pkcs8", format: "pem" });
    const privateKey = rsa ? ACME.privateKey : ec();
    writeFileSync(join(folder, `${file}.key`), privateKey);
    writeFileSync(join(folder, `${file}.ext`), extensions);
    const request = openssl(["req", "-new", "-key", `${file}.key`, "-subj", subject]);
    const signer = by ? ["-CA", `${by.file}.crt`, "-CAkey", `${by.file}.key`] : ["-key", `${file}.key`];
    openssl(
      ["x509", "-req", "-days", "30", ...signer, ...flags, "-extfile", `${file}.ext`, "-out", `${file}.crt`],
      request,
    );
    const certificate = readFileSync(join(folder, `${file}.crt`), "utf8");
    return { file, privateKey, certificate, chain: certificate + (by?.chain ?? "") };
  };
  return { folder, openssl, issue };
}

export async function bodyOf(request) {
  return Buffer.concat(await request.toArray());
}

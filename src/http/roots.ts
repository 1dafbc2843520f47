import { readdir, readFile } from "node:fs/promises";
import { delimiter, join } from "node:path";
import tls from "node:tls";
import { about, OcmError } from "../base/errors.ts";
import { readTextFile } from "../base/text.ts";
import type { Environment } from "./proxy.ts";

// Where Debian, Red Hat, SUSE, and Alpine or macOS keep theirs. Node would ignore a company's authority in them.
const SYSTEM_BUNDLES = [
  "/etc/ssl/certs/ca-certificates.crt",
  "/etc/pki/tls/certs/ca-bundle.crt",
  "/etc/ssl/ca-bundle.pem",
  "/etc/ssl/cert.pem",
];

const CERTIFICATE = /-----BEGIN [A-Z0-9 ]*CERTIFICATE-----[^-]*-----END [A-Z0-9 ]*CERTIFICATE-----/g;

const readIfPossible = (path: string): Promise<string> => readFile(path, "utf8").catch(() => "");

async function usualRoots(): Promise<readonly string[]> {
  // Only Node 22.15 and later can ask the certificate stores of Windows and macOS.
  const { getCACertificates } = tls as { getCACertificates?: (kind: string) => string[] };
  const stored = process.platform === "linux" ? [] : (getCACertificates?.("system") ?? []);
  for (const path of SYSTEM_BUNDLES) {
    const bundle = await readIfPossible(path);
    if (bundle.includes("-----BEGIN")) return [bundle, ...stored];
  }
  return [...tls.rootCertificates, ...stored];
}

async function namedFile(path: string): Promise<string> {
  const text = await readTextFile(path).catch((error: unknown) => Promise.reject(about("SSL_CERT_FILE", error)));
  if (text.includes("-----BEGIN")) return text;
  throw new OcmError("invalid", `SSL_CERT_FILE: ${path} holds no certificate in PEM form`);
}

async function filesIn(folder: string): Promise<string[]> {
  const names = await readdir(folder).catch(() => []);
  return Promise.all(names.map((name) => readIfPossible(join(folder, name))));
}

/** The system's roots, and those that the environment adds. */
export async function trustedRoots(env: Environment): Promise<string[]> {
  const roots = [...(await usualRoots())];
  if (env.SSL_CERT_FILE) roots.push(await namedFile(env.SSL_CERT_FILE));
  if (env.NODE_EXTRA_CA_CERTS) roots.push(await readIfPossible(env.NODE_EXTRA_CA_CERTS));
  for (const folder of env.SSL_CERT_DIR?.split(delimiter) ?? []) roots.push(...(await filesIn(folder)));
  // These places tend to hold the same certificates, and loading a hundred takes as long as starting Node.
  return [...new Set(roots.flatMap((text) => text.match(CERTIFICATE) ?? []))];
}

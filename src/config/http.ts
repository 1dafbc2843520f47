import { X509Certificate } from "node:crypto";
import { readFile } from "node:fs/promises";
import { parseDuration } from "../base/duration.ts";
import { concerning, OcmError } from "../base/errors.ts";
import { getOwn, isObject, type Json, type JsonObject, setOwn } from "../base/json.ts";
import { decodeText, parseSize } from "../base/text.ts";
import type { HttpOptions } from "../http/client.ts";
import type { HostSettings } from "../http/types.ts";
import { expandHome } from "../base/links.ts";
import { entriesOf, type Settings } from "./settings.ts";

interface Field {
  expected: string;
  read(value: Json): number | undefined;
}

const count = (least: number): Field => ({
  expected: `a whole number from ${least}`,
  read(value) {
    // A templated file gives numbers from the environment as text.
    const number = typeof value === "string" && /^\d+$/.test(value) ? Number(value) : value;
    return typeof number === "number" && Number.isInteger(number) && number >= least ? number : undefined;
  },
});

const duration: Field = {
  expected: "a duration such as 30s or 1m30s",
  read(value) {
    const milliseconds = typeof value === "string" ? parseDuration(value) : value === 0 ? 0 : undefined;
    // Timers overflow at 2^31 ms, and a write may wait several times the limit.
    return milliseconds && Math.min(2 ** 28, Math.ceil(milliseconds));
  },
};

// A chunk is held in memory.
const size: Field = {
  expected: "a size such as 4MiB, up to 1GiB",
  read(value) {
    const bytes = count(0).read(typeof value === "string" ? (parseSize(value) ?? null) : value);
    return bytes !== undefined && bytes <= 1024 ** 3 ? bytes : undefined;
  },
};

const FIELDS: Record<keyof HostSettings, Field> = {
  timeout: duration,
  responseHeaderTimeout: duration,
  tcpDialTimeout: duration,
  tlsHandshakeTimeout: duration,
  // Go switches the probes off with a negative value.
  tcpKeepAlive: {
    ...duration,
    read: (value) => (typeof value === "string" && value[0] === "-" ? 0 : duration.read(value)),
  },
  idleConnTimeout: duration,
  retries: count(0),
  retryDelay: duration,
  parallelRequests: count(1),
  parallelTransfers: count(1),
  uploadChunkSize: size,
};

function requireMap(value: Json | undefined, what: string): JsonObject {
  if (isObject(value) || value === undefined || value === null) return value ?? {};
  throw new OcmError("invalid", `${what} must be a map`);
}

function hostSettingsFrom(value: JsonObject, where: string): Partial<HostSettings> {
  const given = Object.entries(FIELDS).flatMap(([name, field]) => {
    const raw = value[name] ?? undefined;
    if (raw === undefined) return [];
    const parsed = field.read(raw);
    if (parsed === undefined) throw new OcmError("invalid", `${where}.${name} must be ${field.expected}`);
    return [[name, parsed] as const];
  });
  return Object.fromEntries(given);
}

/** DER starts with the tag of a sequence. */
function pemOf(bytes: Buffer, what: string): string {
  return bytes[0] === 0x30 ? new X509Certificate(bytes).toString() : decodeText(bytes, what);
}

async function configuredRoots(settings: Settings): Promise<string> {
  const holders = [...entriesOf(settings, "rootcerts").map((entry) => entry.value), settings.attributes.rootcerts];
  const specs = holders
    .flatMap((holder) => (isObject(holder) ? [holder.rootCertificates].flat() : []))
    .filter(isObject);
  const texts = specs.map(async ({ path, data, stringdata }) => {
    if (typeof path === "string") return pemOf(await readFile(expandHome(path, settings.home)), path);
    if (typeof data === "string") return pemOf(Buffer.from(data, "base64"), "its data");
    return typeof stringdata === "string" ? stringdata : "";
  });
  return (await concerning("a root certificate", () => Promise.all(texts))).join("\n");
}

/** What the configuration and the environment say about the network. */
export function httpOptionsOf(settings: Settings): HttpOptions {
  const { maxworkers } = settings.attributes;
  const workers = Number(typeof maxworkers === "object" ? NaN : (maxworkers ?? settings.env.OCM_TRANSFER_WORKER_COUNT));
  const defaults: Partial<HostSettings> =
    Number.isInteger(workers) && workers > 0 ? { parallelTransfers: workers } : {};
  const hosts: Record<string, Partial<HostSettings>> = {};
  for (const { value, origin } of entriesOf(settings, "http")) {
    Object.assign(defaults, hostSettingsFrom(value, `${origin}: http`));
    for (const [name, own] of Object.entries(requireMap(value.hosts, `${origin}: http.hosts`))) {
      const where = `${origin}: http.hosts[${JSON.stringify(name)}]`;
      const host = name.toLowerCase().replace(/^https?:\/\/|\/$/g, "");
      // Docker Hub answers under another name than the one in references.
      const key = host === "docker.io" ? "registry-1.docker.io" : host;
      setOwn(hosts, key, { ...getOwn(hosts, key), ...hostSettingsFrom(requireMap(own, where), where) });
    }
  }
  return { defaults, hosts, env: settings.env, roots: () => configuredRoots(settings) };
}

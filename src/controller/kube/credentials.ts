import * as v from "valibot";
import { messageOf, OcmError, systemCode } from "../../base/errors.ts";
import { parseJson } from "../../base/json.ts";
import { runProgram } from "../../base/program.ts";
import { parseWith } from "../../base/schema.ts";
import { readTextFile } from "../../base/text.ts";
import type { ExecPlugin, KubeConfig } from "./kubeconfig.ts";

/** What one request needs. */
export interface KubeCredentials {
  headers: Record<string, string | string[]>;
  tls: { ca?: string; cert?: string; key?: string; servername?: string; rejectUnauthorized: boolean };
  /** When to load them again, in milliseconds since 1970. */
  expires: number;
}

/** Files are read again this often, so that rotated tokens and certificates are picked up. */
const FILE_LIFETIME_MS = 60_000;
const PLUGIN_TIMEOUT_MS = 300_000;

const execCredential = v.object({
  status: v.object({
    token: v.nullish(v.string()),
    clientCertificateData: v.nullish(v.string()),
    clientKeyData: v.nullish(v.string()),
    expirationTimestamp: v.nullish(v.string()),
  }),
});

async function pem(data: string | null | undefined, path: string | null | undefined): Promise<string | undefined> {
  if (data) return Buffer.from(data, "base64").toString();
  return path ? readTextFile(path) : undefined;
}

export async function loadCredentials(config: KubeConfig): Promise<KubeCredentials> {
  const { cluster, user } = config;
  const ca = await pem(cluster["certificate-authority-data"], cluster["certificate-authority"]);
  const issued = user.exec ? await runPlugin(user.exec, config, ca) : undefined;
  const stored = user.tokenFile ? await readTextFile(user.tokenFile) : user.token;
  const token = (issued?.token ?? stored ?? user["auth-provider"]?.config?.["id-token"])?.trim();
  const headers: KubeCredentials["headers"] = {};
  if (token) headers.authorization = `Bearer ${token}`;
  else if (user.username)
    headers.authorization = `Basic ${Buffer.from(`${user.username}:${user.password ?? ""}`).toString("base64")}`;
  if (user.as) headers["impersonate-user"] = user.as;
  if (user["as-groups"]?.length) headers["impersonate-group"] = user["as-groups"];
  return {
    headers,
    tls: {
      ca,
      cert: issued?.clientCertificateData ?? (await pem(user["client-certificate-data"], user["client-certificate"])),
      key: issued?.clientKeyData ?? (await pem(user["client-key-data"], user["client-key"])),
      servername: cluster["tls-server-name"] || undefined,
      rejectUnauthorized: String(cluster["insecure-skip-tls-verify"]) !== "true",
    },
    expires: issued ? Date.parse(issued.expirationTimestamp ?? "") || Infinity : Date.now() + FILE_LIFETIME_MS,
  };
}

/** https://kubernetes.io/docs/reference/access-authn-authz/authentication/#client-go-credential-plugins */
async function runPlugin(
  plugin: ExecPlugin,
  config: KubeConfig,
  ca: string | undefined,
): Promise<v.InferOutput<typeof execCredential>["status"]> {
  const what = `the kubeconfig's credential plugin ${plugin.command}`;
  const cluster = { server: config.server, "certificate-authority-data": ca && Buffer.from(ca).toString("base64") };
  const spec = { interactive: false, cluster: String(plugin.provideClusterInfo) === "true" ? cluster : undefined };
  const env = {
    ...config.env,
    ...Object.fromEntries((plugin.env ?? []).map(({ name, value }) => [name, value])),
    KUBERNETES_EXEC_INFO: JSON.stringify({ apiVersion: plugin.apiVersion, kind: "ExecCredential", spec }),
  };
  const {
    error,
    stdout: output,
    stderr,
  } = await runProgram(plugin.command, plugin.args ?? [], { env, timeout: PLUGIN_TIMEOUT_MS });
  if (error) {
    const hint = (systemCode(error) === "ENOENT" && plugin.installHint?.trim()) || undefined;
    throw new OcmError("denied", `${what} failed: ${stderr.trim() || messageOf(error)}`, { details: { try: hint } });
  }
  return parseWith(execCredential, parseJson(output, `the output of ${what}`), `the output of ${what}`).status;
}

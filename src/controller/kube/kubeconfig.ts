import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { delimiter, dirname, join, resolve } from "node:path";
import * as v from "valibot";
import { OcmError } from "../../base/errors.ts";
import { parseWith } from "../../base/schema.ts";
import { readTextFile } from "../../base/text.ts";
import { parseYaml } from "../../base/yaml.ts";

type Env = Readonly<Record<string, string | undefined>>;

const text = v.nullish(v.string());
const flag = v.nullish(v.union([v.boolean(), v.picklist(["true", "false"])]));

const isProxy = (url: string): boolean => url === "" || (/^https?:/.test(url) && URL.canParse(url));

const cluster = v.object({
  server: text,
  "certificate-authority": text,
  "certificate-authority-data": text,
  "insecure-skip-tls-verify": flag,
  "tls-server-name": text,
  "proxy-url": v.nullish(v.pipe(v.string(), v.check(isProxy, "must be the URL of an http or https proxy"))),
});

const exec = v.object({
  apiVersion: text,
  command: v.string(),
  args: v.nullish(v.array(v.string())),
  env: v.nullish(v.array(v.object({ name: v.string(), value: v.string() }))),
  installHint: text,
  provideClusterInfo: flag,
});

const user = v.object({
  token: text,
  tokenFile: text,
  username: text,
  password: text,
  as: text,
  "as-groups": v.nullish(v.array(v.string())),
  "client-certificate": text,
  "client-certificate-data": text,
  "client-key": text,
  "client-key-data": text,
  exec: v.nullish(exec),
  "auth-provider": v.nullish(v.object({ name: text, config: v.nullish(v.object({ "id-token": text })) })),
});

const context = v.object({ cluster: text, user: text, namespace: text });

const kubeconfig = v.object({
  "current-context": text,
  clusters: v.nullish(v.array(v.object({ name: v.string(), cluster }))),
  users: v.nullish(v.array(v.object({ name: v.string(), user: v.nullish(user) }))),
  contexts: v.nullish(v.array(v.object({ name: v.string(), context }))),
});

export type ExecPlugin = v.InferOutput<typeof exec>;

/** How to reach one API server, in the terms of a kubeconfig. Paths are absolute. */
export interface KubeConfig {
  server: string;
  /** The context's namespace, or the Pod's. */
  namespace: string;
  cluster: v.InferOutput<typeof cluster>;
  user: v.InferOutput<typeof user>;
  env: Env;
}

const ACCOUNT_FOLDER = "/var/run/secrets/kubernetes.io/serviceaccount";

/** Looks at `file`, then `KUBECONFIG`, then the Pod's service account, then `~/.kube/config`. */
export async function loadKubeConfig(options: { file?: string; context?: string; env: Env }): Promise<KubeConfig> {
  const { file, env } = options;
  if (file) return fromFiles([file], options.context, env);
  if (!env.KUBECONFIG && !options.context && env.KUBERNETES_SERVICE_HOST) return inCluster(env);
  const paths = env.KUBECONFIG?.split(delimiter).filter(Boolean) ?? [];
  if (paths.length === 0) paths.push(join(env.HOME ?? homedir(), ".kube", "config"));
  const present = paths.filter((path) => existsSync(path));
  if (present.length > 0) return fromFiles(present, options.context, env);
  throw new OcmError("not-found", `no Kubernetes cluster is configured: there is no ${paths.join(" or ")}`, {
    details: { try: "set KUBECONFIG, or pass --kubeconfig" },
  });
}

/** The Pod's own account. `folder` is where Kubernetes mounts it. */
export async function inCluster(env: Env, folder = ACCOUNT_FOLDER): Promise<KubeConfig> {
  const host = env.KUBERNETES_SERVICE_HOST ?? "";
  return {
    server: `https://${host.includes(":") ? `[${host}]` : host}:${env.KUBERNETES_SERVICE_PORT ?? 443}`,
    namespace: (await readTextFile(join(folder, "namespace"))).trim(),
    cluster: { "certificate-authority": join(folder, "ca.crt") },
    user: { tokenFile: join(folder, "token") },
    env,
  };
}

/** Paths in a kubeconfig are relative to its own folder. */
async function readFile(path: string): Promise<v.InferOutput<typeof kubeconfig>> {
  const config = parseWith(kubeconfig, parseYaml(await readTextFile(path), path) ?? {}, path);
  const locate = (file: string | null | undefined): string | undefined =>
    file ? resolve(dirname(path), file) : undefined;
  for (const { cluster } of config.clusters ?? [])
    cluster["certificate-authority"] = locate(cluster["certificate-authority"]);
  for (const { user } of config.users ?? []) {
    if (!user) continue;
    for (const key of ["tokenFile", "client-certificate", "client-key"] as const) user[key] = locate(user[key]);
    if (user.exec && /[/\\]/.test(user.exec.command)) user.exec.command = locate(user.exec.command)!;
  }
  return config;
}

/** As in kubectl, the first file that sets a name wins. */
async function fromFiles(paths: string[], wanted: string | undefined, env: Env): Promise<KubeConfig> {
  const files = await Promise.all(paths.map(readFile));
  const where = paths.join(", ");
  const pick = <T extends { name: string }>(what: string, name: string | null | undefined, entries: T[]): T => {
    const found = entries.find((entry) => entry.name === name);
    if (found) return found;
    throw new OcmError(
      "not-found",
      name ? `${where}: there is no ${what} "${name}"` : `${where}: no ${what} is chosen`,
      {
        details: { known: entries.map((entry) => entry.name).join(", "), try: "kubectl config use-context NAME" },
      },
    );
  };
  const contexts = files.flatMap((file) => file.contexts ?? []);
  const clusters = files.flatMap((file) => file.clusters ?? []);
  const users = files.flatMap((file) => file.users ?? []);
  const { context } = pick("context", wanted ?? files.map((file) => file["current-context"]).find(Boolean), contexts);
  const { cluster } = pick("cluster", context.cluster, clusters);
  const server = /^\w+:\/\//.test(cluster.server ?? "") ? cluster.server! : `https://${cluster.server ?? ""}`;
  if (!/^https?:/.test(server) || !URL.canParse(server))
    throw new OcmError("invalid", `${where}: the server of the cluster "${context.cluster}" is not an HTTP(S) URL`);
  const user = (context.user && pick("user", context.user, users).user) || {};
  return { server: server.replace(/\/+$/, ""), namespace: context.namespace || "default", cluster, user, env };
}

import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { parseYaml } from "../../src/base/yaml.ts";
import { FLUX_SOURCES, HELM_RELEASE, KUSTOMIZATION } from "../../src/controller/api/types.ts";
import { createKubeClient } from "../../src/controller/kube/client.ts";
import { freePort } from "./ports.ts";
import { selfSigned } from "./server.ts";

const CRD = {
  apiVersion: "apiextensions.k8s.io/v1",
  kind: "CustomResourceDefinition",
  plural: "customresourcedefinitions",
};
export const NAMESPACE = { apiVersion: "v1", kind: "Namespace", plural: "namespaces" };

/** The path of etcd, kube-apiserver, kubectl or helm. */
export function clusterTool(name) {
  const folders = [process.env.KUBEBUILDER_ASSETS ?? "", ...(process.env.PATH ?? "").split(delimiter)].filter(Boolean);
  const path = folders.map((folder) => join(folder, name)).find((candidate) => existsSync(candidate));
  if (!path)
    throw new Error(
      `${name} is neither in $KUBEBUILDER_ASSETS nor on PATH; try KUBEBUILDER_ASSETS=$(.ci/cluster-tools)`,
    );
  return path;
}

/** Repeats `check` until it no longer throws, and gives its result. */
export async function eventually(check, timeoutMs = 45_000) {
  for (const end = Date.now() + timeoutMs; ; await sleep(60)) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > end) throw error;
    }
  }
}

/** A client for `{ server, ca, token }`. */
export function kubeClientFor({ server, ca, token }) {
  const cluster = { "certificate-authority-data": btoa(ca) };
  return createKubeClient({ server, namespace: "default", cluster, user: { token }, env: {} });
}

/** The text of a kubeconfig. `user` may stand in for the token, as `{ tokenFile }` does. */
export function kubeconfigFor({ server, ca, token }, namespace = "default", user = { token }) {
  return JSON.stringify({
    apiVersion: "v1",
    kind: "Config",
    "current-context": "test",
    clusters: [{ name: "test", cluster: { server, "certificate-authority-data": btoa(ca) } }],
    users: [{ name: "test", user }],
    contexts: [{ name: "test", context: { cluster: "test", user: "test", namespace } }],
  });
}

/** Stands in for a CRD of Flux. Like the real ones it has a required field and a default. */
export function openCrd({ apiVersion, kind, plural }) {
  const [group, name] = apiVersion.split("/");
  const open = { type: "object", "x-kubernetes-preserve-unknown-fields": true };
  const spec = {
    ...open,
    required: ["interval"],
    properties: { interval: { type: "string" }, timeout: { type: "string", default: "60s" } },
  };
  const schema = { openAPIV3Schema: { type: "object", properties: { spec, status: open } } };
  const versions = [{ name, served: true, storage: true, subresources: { status: {} }, schema }];
  return {
    metadata: { name: `${plural}.${group}` },
    spec: { group, scope: "Namespaced", names: { kind, plural }, versions },
  };
}

export const fluxCrds = () => [...FLUX_SOURCES, KUSTOMIZATION, HELM_RELEASE].map(openCrd);

export function ownCrds() {
  const folder = fileURLToPath(new URL("../../deploy/crds", import.meta.url));
  return readdirSync(folder).map((name) => parseYaml(readFileSync(join(folder, name), "utf8"), name));
}

export async function installCrds(kube, crds) {
  await Promise.all(crds.map((crd) => kube.create(CRD, crd)));
  for (const { spec } of crds) {
    const type = { apiVersion: `${spec.group}/${spec.versions[0].name}`, ...spec.names };
    await eventually(() => kube.list(type));
  }
}

function launch(name, args) {
  const child = spawn(clusterTool(name), args, { env: {}, stdio: ["ignore", "ignore", "pipe"] });
  const ended = once(child, "close");
  const program = { log: "", child, kill: () => (child.kill("SIGKILL"), ended) };
  child.stderr.on("data", (chunk) => (program.log = (program.log + chunk).slice(-3000)));
  return program;
}

/**
 * A real etcd and kube-apiserver on loopback, without nodes: no Pod runs and nothing collects garbage. `access` is
 * `{ server, ca, token }` of an administrator. `restart` kills the API server and starts it again on the same data.
 */
export async function startApiServer({ crds = [...ownCrds(), ...fluxCrds()] } = {}) {
  const folder = mkdtempSync(join(tmpdir(), "ocm-cluster-"));
  const [client, peer, port] = [await freePort(), await freePort(), await freePort()];
  const { cert, key } = selfSigned();
  const access = { server: `https://127.0.0.1:${port}`, ca: cert, token: randomUUID() };
  const file = (name, text) => (writeFileSync(join(folder, name), text), join(folder, name));
  const [certFile, keyFile] = [file("tls.crt", cert), file("tls.key", key)];
  const [clientUrl, peerUrl] = [`http://127.0.0.1:${client}`, `http://127.0.0.1:${peer}`];
  const kube = kubeClientFor(access);

  const etcd = launch("etcd", [
    `--data-dir=${join(folder, "etcd")}`,
    `--listen-client-urls=${clientUrl}`,
    `--advertise-client-urls=${clientUrl}`,
    `--listen-peer-urls=${peerUrl}`,
    `--initial-advertise-peer-urls=${peerUrl}`,
    `--initial-cluster=default=${peerUrl}`,
  ]);
  let api;
  const start = async () => {
    api = launch("kube-apiserver", [
      `--etcd-servers=${clientUrl}`,
      "--bind-address=127.0.0.1",
      "--advertise-address=127.0.0.1",
      `--secure-port=${port}`,
      "--endpoint-reconciler-type=none",
      "--service-cluster-ip-range=10.0.0.0/24",
      `--tls-cert-file=${certFile}`,
      `--tls-private-key-file=${keyFile}`,
      `--token-auth-file=${file("tokens.csv", `${access.token},admin,admin,system:masters\n`)}`,
      "--authorization-mode=RBAC",
      "--disable-admission-plugins=ServiceAccount",
      `--service-account-issuer=${access.server}`,
      `--service-account-key-file=${certFile}`,
      `--service-account-signing-key-file=${keyFile}`,
    ]);
    const up = await eventually(
      async () => api.child.exitCode === null && (await kube.get(NAMESPACE, { name: "default" })).metadata,
      110_000,
    ).catch(() => false);
    if (!up) throw new Error(`kube-apiserver did not start:\n${api.log}\netcd:\n${etcd.log}`);
  };
  const close = async () => {
    kube.close();
    await Promise.all([api?.kill(), etcd.kill()]);
    rmSync(folder, { recursive: true, force: true });
  };
  try {
    await start();
    await installCrds(kube, crds);
  } catch (error) {
    await close();
    throw error;
  }
  return { access, kube, close, restart: () => api.kill().then(start) };
}

import { randomUUID } from "node:crypto";
import { once, setMaxListeners } from "node:events";
import type { Server } from "node:http";
import { hostname } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { createLimiter } from "../base/concurrency.ts";
import type { Log } from "../base/log.ts";
import { packageVersion } from "../base/package.ts";
import { httpOptionsOf } from "../config/http.ts";
import type { Settings } from "../config/settings.ts";
import { createHttpClient } from "../http/client.ts";
import { createHttpPool, type HttpPool } from "../http/pool.ts";
import { fingerprint } from "./api/names.ts";
import { CONFIGURATION, DELIVERY, LEASE_NAME, LOCALIZATION, OWN_TYPES } from "./api/types.ts";
import { createHandover } from "./components/handover.ts";
import { networkSettings } from "./components/session.ts";
import { subscriptionReconciler } from "./kinds/component-subscription.ts";
import { componentVersionReconciler } from "./kinds/component-version.ts";
import { fluxDeployerReconciler } from "./kinds/flux-deployer.ts";
import { mutationReconciler } from "./kinds/mutation.ts";
import { resourceReconciler } from "./kinds/resource.ts";
import { snapshotReconciler } from "./kinds/snapshot.ts";
import { createKubeClient, type KubeClient } from "./kube/client.ts";
import type { KubeConfig } from "./kube/kubeconfig.ts";
import { type ElectionOptions, whileLeading } from "./kube/lease.ts";
import { parseSelector, type Selector } from "./kube/selector.ts";
import type { TransportOptions } from "./kube/transport.ts";
import { createEditor } from "./mutation/threads.ts";
import { type Cache, createCache } from "./runtime/cache.ts";
import { explain } from "./runtime/conditions.ts";
import { serve } from "./runtime/endpoints.ts";
import { createEvents } from "./runtime/events.ts";
import { type Loop, startLoop } from "./runtime/loop.ts";
import { createMetrics } from "./runtime/metrics.ts";
import type { Reconciler } from "./runtime/pass.ts";
import type { Services } from "./services.ts";
import { createMemo } from "./snapshots/memo.ts";
import { createSnapshotRegistry, type RegistrySettings } from "./snapshots/registry.ts";
import { keepSweeping } from "./snapshots/sweep.ts";

export interface ControllerOptions {
  kubeconfig: KubeConfig;
  rateLimit?: TransportOptions["rateLimit"];
  /** Only their proxies, roots and HTTP settings reach objects. */
  settings: Settings;
  registry: RegistrySettings;
  /** How often unused artifacts are looked for. Zero is never. */
  sweepMs: number;
  /** `[HOST]:PORT`, or `0` for none. */
  metricsAddress: string;
  probeAddress: string;
  /** The URL of Flux's notification controller. */
  eventsUrl?: string;
  /** A label selector for the objects that this process works on. */
  shard: string;
  crossNamespaceRefs: boolean;
  workers: number;
  cueProgram?: string;
  /** Without it, this process takes for granted that it is the only one for its shard. */
  election?: Pick<ElectionOptions, "durationMs" | "renewDeadlineMs" | "retryMs"> & { namespace?: string };
  log: Log;
  /** Asks for a clean stop. */
  signal: AbortSignal;
}

/** One process, from its first request to its last. */
interface Run extends Omit<ControllerOptions, "shard"> {
  kube: KubeClient;
  shard: Selector;
  cache: Cache;
  services: Services;
}

/** After a stop, how long running passes may go on, and then how long events may take to be sent. */
const GRACE_MS = 8000;
const FLUSH_MS = 2000;

function reconcilersFor(services: Services): Reconciler[] {
  return [
    subscriptionReconciler(services),
    componentVersionReconciler(services),
    resourceReconciler(services),
    mutationReconciler(LOCALIZATION, services),
    mutationReconciler(CONFIGURATION, services),
    fluxDeployerReconciler(services),
    snapshotReconciler(services),
  ];
}

function createServices(options: ControllerOptions, connections: HttpPool): Services {
  const network = networkSettings(options.settings);
  const http = httpOptionsOf(network);
  const httpFor: Services["httpFor"] = ({ signal, log }) =>
    createHttpClient({
      ...http,
      pool: { ...createHttpPool(), agent: (route) => connections.agent(route) },
      signal,
      log,
    });
  return {
    network,
    httpFor,
    registry: createSnapshotRegistry(options.registry, network, httpFor),
    memo: createMemo(),
    handover: createHandover(),
    editor: createEditor({ cueProgram: options.cueProgram }),
    largeEdits: createLimiter(1),
    metrics: createMetrics(),
    crossNamespaceRefs: options.crossNamespaceRefs,
  };
}

function aborted(signal: AbortSignal): Promise<unknown> {
  return signal.aborted ? Promise.resolve() : once(signal, "abort");
}

/** Runs the loop until a stop is asked for, or the Lease is `lost`. The latter ends all requests at once. */
async function work(run: Run, lost: AbortSignal): Promise<void> {
  const { services, log } = run;
  const ending = AbortSignal.any([run.signal, lost]);
  const sent = new AbortController();
  const signal = AbortSignal.any([sent.signal, lost]);
  const http = services.httpFor({ signal, log });
  const events = createEvents({
    kube: run.kube.until(signal),
    receiver: run.eventsUrl ? { url: run.eventsUrl, http } : undefined,
    log,
    busy: () => loop.depth() > 0,
  });
  const loop: Loop = startLoop({ ...run, events, metrics: services.metrics, reconcilers: reconcilersFor(services) });
  lost.addEventListener("abort", () => void loop.stop(0));
  log({
    level: "info",
    realm: "ocm/controller",
    message: "started",
    fields: { version: packageVersion(), workers: run.workers },
  });

  const sweeping =
    run.sweepMs > 0 && keepSweeping({ ...run, registry: services.registry, intervalMs: run.sweepMs, signal: ending });
  await aborted(ending);
  await Promise.all([loop.stop(GRACE_MS), sweeping]);
  await Promise.race([events.flush(), sleep(FLUSH_MS, undefined, { ref: false })]);
  sent.abort();
}

function lead(run: Run, shard: string): Promise<void> {
  const { election, kube, signal, log } = run;
  if (!election) return work(run, new AbortController().signal);
  const name = shard.trim() === "" ? LEASE_NAME : `${fingerprint(shard.replace(/\s/g, "")).slice(0, 8)}-${LEASE_NAME}`;
  const lease = { namespace: election.namespace ?? kube.config.namespace, name };
  const onError = (error: unknown): void =>
    log({ level: "warn", realm: "ocm/controller", message: `leader election: ${explain(error)}` });
  log({ level: "info", realm: "ocm/controller", message: "waiting for the Lease", fields: lease });
  return whileLeading(
    kube,
    { ...election, lease, identity: `${hostname()}_${randomUUID()}`, signal, onError },
    (lost) => work(run, lost),
  );
}

/** The kinds that have not been listed yet. A cluster that had only ocm-controller lacks ComponentSubscription. */
function unlisted(cache: Cache): string[] {
  return OWN_TYPES.filter(
    (type) =>
      !cache.informer(type).synced() && !(type.kind === "ComponentSubscription" && cache.informer(type).unserved()),
  ).map(({ kind }) => kind);
}

/** Runs the controllers of all eight kinds until `signal` aborts. Fails if this process loses its Lease. */
export async function runController(options: ControllerOptions): Promise<void> {
  const { signal, log } = options;
  const shard = parseSelector(options.shard);
  const connections = createHttpPool();
  const services = createServices(options, connections);
  const kube = createKubeClient(options.kubeconfig, {
    userAgent: `ocm-controller/${packageVersion()}`,
    rateLimit: options.rateLimit,
  });
  const watching = new AbortController();
  setMaxListeners(0, watching.signal);
  const cache = createCache(kube, watching.signal, log);
  const servers: (Server | undefined)[] = [];
  const readiness = (): { status: number; text: string } => {
    const waiting = unlisted(cache).join(", ");
    return waiting ? { status: 503, text: `cannot list ${waiting} of ${DELIVERY} yet` } : { status: 200, text: "ok" };
  };
  try {
    servers.push(await serve(options.probeAddress, { "/healthz": () => ({ text: "ok" }), "/readyz": readiness }));
    servers.push(await serve(options.metricsAddress, { "/metrics": () => services.metrics.render() }));
    while (unlisted(cache).length > 0 && !signal.aborted) await sleep(20);
    if (!signal.aborted) await lead({ ...options, kube, shard, cache, services }, options.shard);
  } finally {
    watching.abort();
    for (const server of servers) server?.close().closeAllConnections();
    await Promise.all([services.editor.close(), connections.close()]);
    kube.close();
  }
  log({ level: "info", realm: "ocm/controller", message: "stopped" });
}

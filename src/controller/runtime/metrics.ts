import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from "prom-client";
import { getOwn, sameJson } from "../../base/json.ts";
import type { ComponentVersionObject, Managed } from "../api/types.ts";

/** The Prometheus metrics of one controller. */
export interface Metrics {
  countPass(object: Managed, ready: boolean, seconds: number): void;
  /** The size of the Snapshot that `producer` has made. */
  setSize(producer: Managed, labels: { snapshot: string; digest: string; component: string }, bytes: number): void;
  /** Drops the series of an object that is gone. */
  forget(object: Managed): void;
  watchQueue(depth: () => number): void;
  render(): Promise<{ contentType: string; text: string }>;
}

const PREFIX = "ocm_system_ocm_controller_";
/** For each kind that is counted by object: its word in the metric's name, and its label. */
const COUNTED: Record<string, [string, string]> = {
  Resource: ["resource", "resource"],
  Localization: ["localization", "localization"],
  Configuration: ["configuration", "configuration"],
  Snapshot: ["snapshot", "snapshot"],
  FluxDeployer: ["flux_deployer", "deployer"],
  ComponentSubscription: ["component_subscription", "subscription"],
};

export function createMetrics(): Metrics {
  const registry = new Registry();
  const registers = [registry];
  // The default precision would wake an idle process a hundred times a second.
  collectDefaultMetrics({ register: registry, eventLoopMonitoringPrecision: 500 });
  const counter = (name: string, help: string, ...labelNames: string[]): Counter =>
    new Counter({ name, help, labelNames, registers });

  const versions = counter(
    `${PREFIX}component_version_reconciled_total`,
    "Passes of ComponentVersions that ended Ready.",
    "component",
    "version",
  );
  const failedVersions = counter(
    `${PREFIX}component_version_reconcile_failed`,
    "Passes of ComponentVersions that failed.",
    "component",
  );
  const byKind = Object.fromEntries(
    Object.entries(COUNTED).map(([kind, [word, label]]) => [
      kind,
      {
        success: counter(`${PREFIX}${word}_reconcile_success`, `Passes of a ${kind} that ended Ready.`, label),
        failed: counter(`${PREFIX}${word}_reconcile_failed`, `Passes of a ${kind} that failed.`, label),
      },
    ]),
  );
  const sizeHelp = "The size of a Snapshot's layer.";
  const sizes = new Gauge({
    name: `${PREFIX}snapshot_size_bytes`,
    help: sizeHelp,
    labelNames: ["snapshot", "digest", "component"],
    registers,
  });
  const sizeLabels = new Map<string, Record<string, string>>();
  // These three have the names that dashboards for Kubernetes controllers expect.
  const passes = counter("controller_runtime_reconcile_total", "Passes by kind and result.", "controller", "result");
  const durations = new Histogram({
    name: "controller_runtime_reconcile_time_seconds",
    help: "How long passes take.",
    labelNames: ["controller"],
    buckets: [0.005, 0.025, 0.1, 0.25, 1, 2.5, 10, 60, 600],
    registers,
  });
  const depth = new Gauge({ name: "workqueue_depth", help: "Objects that wait for a worker.", registers });
  let queueDepth = (): number => 0;

  return {
    countPass(object, ready, seconds) {
      const controller = object.kind.toLowerCase();
      passes.inc({ controller, result: ready ? "success" : "error" });
      durations.observe({ controller }, seconds);
      const counters = getOwn(byKind, object.kind);
      if (counters) return counters[ready ? "success" : "failed"].labels(object.metadata.name).inc();
      const { spec, status } = object as ComponentVersionObject;
      if (ready) versions.inc({ component: spec.component, version: status?.reconciledVersion });
      else failedVersions.inc({ component: spec?.component ?? "" });
    },
    setSize({ metadata: { uid } }, labels, bytes) {
      const before = sizeLabels.get(uid);
      if (before && !sameJson(before, labels)) sizes.remove(before);
      sizeLabels.set(uid, labels);
      sizes.set(labels, bytes);
    },
    forget({ kind, metadata: { name, uid } }) {
      for (const series of Object.values(getOwn(byKind, kind) ?? {})) series.remove(name);
      const labels = sizeLabels.get(uid);
      if (labels) sizes.remove(labels);
      sizeLabels.delete(uid);
    },
    watchQueue: (measure) => void (queueDepth = measure),
    async render() {
      depth.set(queueDepth());
      return { contentType: registry.contentType, text: await registry.metrics() };
    },
  };
}

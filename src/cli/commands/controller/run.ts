import { parseDuration } from "../../../base/duration.ts";
import { OcmError } from "../../../base/errors.ts";
import type { ControllerOptions } from "../../../controller/index.ts";
import { defineCommand, type FlagValues } from "../../command.ts";
import { kubeFlags } from "../../flags.ts";
import { noteIdleFlag } from "../../output.ts";

const text = <const D extends string>(
  value: string,
  help: string,
  initial: D,
): { type: "string"; value: string; help: string; default: D } => ({
  type: "string",
  value,
  help,
  default: initial,
});

const flags = {
  ...kubeFlags,
  "oci-registry-addr": text("HOST:PORT", "the registry for Snapshots; $OCI_REGISTRY_LOCALHOST wins", ":5000"),
  "certificate-secret-name": text(
    "NAME",
    "the Secret whose ca.crt makes that registry trusted",
    "ocm-registry-tls-certs",
  ),
  "oci-registry-namespace": text("NAMESPACE", "where that Secret is", "ocm-system"),
  "oci-registry-insecure-skip-verify": {
    type: "boolean",
    help: "use that registry with any certificate, or over plain HTTP",
  },
  "snapshot-sweep-interval": text(
    "DURATION",
    "how often to remove artifacts that no Snapshot names; 0 for never",
    "1h",
  ),
  "no-snapshot-finalizer": {
    type: "boolean",
    help: "let Snapshots go without this controller, and leave their artifacts to the sweep",
  },
  "metrics-bind-address": text("[HOST]:PORT", "where to serve /metrics; 0 for nowhere", ":9443"),
  "health-probe-bind-address": text("[HOST]:PORT", "where to serve /healthz and /readyz; 0 for nowhere", ":8081"),
  "events-addr": { type: "string", value: "URL", help: "also post events to Flux's notification controller" },
  concurrent: text("COUNT", "how many objects to work on at a time, not counting slow ones", "8"),
  "watch-label-selector": {
    type: "string",
    value: "SELECTOR",
    help: "work only on objects with these labels, under a Lease of their own",
  },
  "no-cross-namespace-refs": { type: "boolean", help: "refuse references to objects in other namespaces" },
  "leader-elect": { type: "boolean", help: "work only while holding the Lease, so that other replicas can stand by" },
  "leader-election-namespace": {
    type: "string",
    value: "NAMESPACE",
    help: "where the Lease is; by default the Pod's or the context's",
  },
  "leader-election-lease-duration": text("DURATION", "how long a standby waits for a silent leader", "15s"),
  "leader-election-renew-deadline": text("DURATION", "how long a leader goes on without renewing the Lease", "10s"),
  "leader-election-retry-period": text("DURATION", "how often the Lease is renewed, or asked for", "2s"),
  "kube-api-qps": {
    type: "string",
    value: "RATE",
    help: "limit the requests to the API server per second; no limit by default",
  },
  "kube-api-burst": {
    type: "string",
    value: "COUNT",
    help: "how many requests may exceed that rate at once; 30 by default",
  },
  "kube-api-rate-limiter-disabled": { type: "boolean", help: "switch off the two flags above" },
  "zap-log-level": text("LEVEL", "error, warn, info, debug, trace, or a number from 0 for info", "info"),
  "zap-encoder": { ...text("FORMAT", "the form of log lines", "json"), choices: ["json", "console"] },
} as const;

type Values = FlagValues<typeof flags>;
type TextFlag = { [Name in keyof Values]: Values[Name] extends string | undefined ? Name : never }[keyof Values];

function positive(values: Values, name: TextFlag, fallback = 0): number {
  const value = Number(values[name] ?? fallback);
  if (value > 0 && Number.isFinite(value)) return value;
  throw new OcmError("usage", `--${name} must be a number above 0, not "${values[name]}"`);
}

function duration(values: Values, name: TextFlag): number {
  const value = parseDuration(values[name] ?? "");
  if (value !== undefined) return value;
  throw new OcmError("usage", `--${name} must be a duration such as 30s or 1h, not "${values[name]}"`);
}

function electionOf(values: Values): ControllerOptions["election"] {
  const durationMs = duration(values, "leader-election-lease-duration");
  const renewDeadlineMs = duration(values, "leader-election-renew-deadline");
  const retryMs = Math.ceil(duration(values, "leader-election-retry-period"));
  if (!(0 < retryMs && retryMs < renewDeadlineMs && renewDeadlineMs < durationMs))
    throw new OcmError(
      "usage",
      "the Lease's retry period must be shorter than its renew deadline, and that than its duration",
    );
  return values["leader-elect"]
    ? { durationMs, renewDeadlineMs, retryMs, namespace: values["leader-election-namespace"] }
    : undefined;
}

function rateLimitOf(values: Values): ControllerOptions["rateLimit"] {
  if (values["kube-api-rate-limiter-disabled"] || (values["kube-api-qps"] ?? values["kube-api-burst"]) === undefined)
    return undefined;
  return { qps: positive(values, "kube-api-qps", 20), burst: positive(values, "kube-api-burst", 30) };
}

export const command = defineCommand({
  summary: "Run the Kubernetes controllers",
  description:
    "Runs the controllers of all eight kinds of delivery.ocm.software in one process, until it gets SIGTERM. " +
    "Objects use only the credentials of the Secrets that they name, never those of this command's configuration.",
  usage: "",
  arity: [0, 0],
  examples: [
    "ocm controller run --oci-registry-addr localhost:5000 --zap-encoder console",
    "ocm controller run --leader-elect --watch-label-selector sharding.fluxcd.io/key=shard1",
  ],
  flags,
  async run({ flags: values, client, terminal }) {
    const { runController } = await import("../../../controller/index.ts");
    const { loadKubeConfig } = await import("../../../controller/kube/kubeconfig.ts");
    const { createControllerLog, parseLogLevel } = await import("../../../controller/runtime/logging.ts");
    const { settings, signal } = client;
    const eventsUrl = values["events-addr"];
    if (eventsUrl && !(/^https?:\/\//.test(eventsUrl) && URL.canParse(eventsUrl)))
      throw new OcmError("usage", `--events-addr must be an http or https URL, not "${eventsUrl}"`);
    if (values["leader-election-namespace"] && !values["leader-elect"])
      noteIdleFlag(terminal, "leader-election-namespace", "without --leader-elect, there is no Lease");
    const encoder = values["zap-encoder"] === "console" ? "console" : "json";
    await runController({
      settings,
      signal,
      eventsUrl,
      log: createControllerLog(parseLogLevel(values["zap-log-level"]), encoder, (line) => terminal.note(line)),
      registry: {
        address: settings.env.OCI_REGISTRY_LOCALHOST || values["oci-registry-addr"],
        secret: { namespace: values["oci-registry-namespace"], name: values["certificate-secret-name"] },
        insecure: values["oci-registry-insecure-skip-verify"] ?? false,
        finalizer: !values["no-snapshot-finalizer"],
      },
      sweepMs: duration(values, "snapshot-sweep-interval"),
      metricsAddress: values["metrics-bind-address"],
      probeAddress: values["health-probe-bind-address"],
      shard: values["watch-label-selector"] ?? "",
      crossNamespaceRefs: !values["no-cross-namespace-refs"],
      workers: positive(values, "concurrent"),
      cueProgram: settings.env.OCM_CUE || undefined,
      election: electionOf(values),
      rateLimit: rateLimitOf(values),
      kubeconfig: await loadKubeConfig({ file: values.kubeconfig, context: values.context, env: settings.env }),
    });
  },
});

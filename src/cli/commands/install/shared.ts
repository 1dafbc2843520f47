import { parseDuration } from "../../../base/duration.ts";
import { describeError, isAbort, OcmError } from "../../../base/errors.ts";
import type { JsonObject } from "../../../base/json.ts";
import { packageVersion } from "../../../base/package.ts";
import { stringifyYaml } from "../../../base/yaml.ts";
import type { Target } from "../../../controller/install/cluster.ts";
import type { Invocation, Terminal } from "../../command.ts";
import { kubeFlags } from "../../flags.ts";
import { noteIdleFlag } from "../../output.ts";

const unused = (value: string) =>
  ({ type: "string", value, help: "only prints a notice: nothing is downloaded" }) as const;

const downloadFlags = {
  version: { ...unused("VERSION"), short: "v" },
  "base-url": { ...unused("URL"), short: "u" },
  "release-api-url": { ...unused("URL"), short: "a" },
  "cert-manager-version": unused("VERSION"),
  "cert-manager-base-url": unused("URL"),
  "cert-manager-release-api-url": unused("URL"),
} as const;

export const sharedFlags = {
  namespace: { type: "string", short: "n", value: "NAME", help: "the controller's namespace", default: "ocm-system" },
  "controller-name": {
    type: "string",
    short: "c",
    value: "NAME",
    help: "the name of its Deployment; ocm-controller by default",
  },
  timeout: {
    type: "string",
    short: "t",
    value: "DURATION",
    help: "how long to wait for the outcome; 0 for not at all",
    default: "1m",
  },
  "dry-run": { type: "boolean", short: "d", help: "print the manifests, without asking a cluster" },
  silent: { type: "boolean", short: "l", help: "exit with 0 even after a failure" },
  ...kubeFlags,
  ...downloadFlags,
} as const;

type Call = Invocation<typeof sharedFlags>;

/** The chart values that the shared flags stand for. */
export function overridesOf({ flags }: Call): JsonObject {
  return flags["controller-name"] ? { manager: { name: flags["controller-name"] } } : {};
}

export function printManifests(terminal: Terminal, objects: JsonObject[]): Promise<void> {
  return terminal.write(objects.map((object) => `---\n${stringifyYaml(object)}`).join(""));
}

function noteDownloadFlags({ flags, terminal }: Call): void {
  const own = packageVersion();
  for (const name of Object.keys(downloadFlags) as (keyof typeof downloadFlags)[]) {
    const value = flags[name];
    if (value !== undefined && !(name === "version" && ["latest", own, `v${own}`].includes(value)))
      noteIdleFlag(terminal, name, `the manifests of version ${own} come with this command`);
  }
}

async function inCluster(
  { flags, client, terminal }: Call,
  timeoutMs: number,
  work: (target: Target) => Promise<void>,
): Promise<void> {
  const { loadKubeConfig } = await import("../../../controller/kube/kubeconfig.ts");
  const { createKubeClient } = await import("../../../controller/kube/client.ts");
  const { settings, signal } = client;
  const kube = createKubeClient(
    await loadKubeConfig({ file: flags.kubeconfig, context: flags.context, env: settings.env }),
  );
  try {
    await work({
      kube: kube.until(signal),
      namespace: flags.namespace,
      timeoutMs,
      signal,
      report: (line) => terminal.note(line),
    });
  } finally {
    kube.close();
  }
}

/** Does what the shared flags say, around a command's own two ways to run. */
export async function carryOut(
  call: Call,
  ways: { dry(): Promise<void>; real(target: Target): Promise<void> },
): Promise<void> {
  const { args, flags, terminal } = call;
  // The Go command's help shows this word as an argument, so scripts may have it.
  if (args.some((word) => word !== "controller")) throw new OcmError("usage", `unexpected argument "${args[0]}"`);
  const timeoutMs = parseDuration(flags.timeout);
  if (timeoutMs === undefined || timeoutMs < 0)
    throw new OcmError("usage", `--timeout must be a duration such as 90s, not "${flags.timeout}"`);
  noteDownloadFlags(call);
  try {
    await (flags["dry-run"] ? ways.dry() : inCluster(call, timeoutMs, (target) => ways.real(target)));
  } catch (error) {
    if (!flags.silent || isAbort(error)) throw error;
    terminal.note(`warning: ${describeError(error)}`);
  }
}

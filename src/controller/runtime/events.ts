import { hostname } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { createLimiter, type Limiter } from "../../base/concurrency.ts";
import { messageOf, OcmError } from "../../base/errors.ts";
import type { Log } from "../../base/log.ts";
import type { HttpClient } from "../../http/types.ts";
import type { Managed } from "../api/types.ts";
import type { KubeClient } from "../kube/client.ts";
import { EVENT } from "../kube/types.ts";
import { timestamp } from "./conditions.ts";

/** Sends events in the background. A pass never waits for one, and never fails because of one. */
export interface Events {
  record(object: Managed, type: "Normal" | "Warning", reason: string, message: string): void;
  /** Settles when all have been sent or given up. */
  flush(): Promise<void>;
}

export interface EventOptions {
  kube: KubeClient;
  /** Flux's notification controller. */
  receiver?: { url: string; http: HttpClient };
  log: Log;
  /** Whether objects are waiting for a worker. */
  busy: () => boolean;
}

const REPORTER = "ocm-controller";
/** Beyond this many unsent events for one destination, new ones are dropped. */
const BACKLOG = 10_000;

/** While objects wait, good news leaves the API server to them for up to this long. Their status has it already. */
const YIELD_MS = 60_000;

function createSender(
  what: string,
  log: Log,
): { send(job: () => Promise<unknown>): void; pending: Set<Promise<void>> } {
  const limit: Limiter = createLimiter(2);
  const pending = new Set<Promise<void>>();
  const complain = (error: unknown): void =>
    log({ level: "warn", realm: "ocm/controller", message: `cannot send an event to ${what}: ${messageOf(error)}` });
  return {
    pending,
    send(job) {
      if (pending.size >= BACKLOG) return complain("too many are waiting");
      const sending: Promise<void> = limit(job)
        .then(() => {}, complain)
        .finally(() => pending.delete(sending));
      pending.add(sending);
    },
  };
}

async function post({ url, http }: NonNullable<EventOptions["receiver"]>, event: object): Promise<void> {
  const headers = { "content-type": "application/json" };
  const response = await http.request({ url, method: "POST", headers, body: JSON.stringify(event) });
  await response.discard();
  // With 429 the receiver says that it has had this event already.
  if (response.status >= 300 && response.status !== 429) throw new OcmError("failed", `it answered ${response.status}`);
}

export function createEvents({ kube, receiver, log, busy }: EventOptions): Events {
  const cluster = { Normal: createSender("the API server", log), Warning: createSender("the API server", log) };
  const flux = createSender("the receiver", log);
  const reportingInstance = hostname();
  let flushing = false;
  return {
    record({ apiVersion, kind, metadata: { namespace, name, uid, resourceVersion } }, type, reason, message) {
      const involvedObject = { apiVersion, kind, namespace, name, uid, resourceVersion };
      const now = timestamp();
      const common = { involvedObject, reason, message, reportingInstance };
      const event = {
        ...common,
        metadata: { namespace, generateName: `${name.slice(0, 200).replace(/[.-]+$/, "")}-` },
        type,
        count: 1,
        firstTimestamp: now,
        lastTimestamp: now,
        source: { component: REPORTER },
        reportingComponent: REPORTER,
      };
      const latest = performance.now() + (type === "Normal" ? YIELD_MS : 0);
      cluster[type].send(async () => {
        while (!flushing && busy() && performance.now() < latest) await sleep(100);
        await kube.create(EVENT, event);
      });
      const severity = type === "Normal" ? "info" : "error";
      if (receiver)
        flux.send(() => post(receiver, { ...common, severity, timestamp: now, reportingController: REPORTER }));
    },
    async flush() {
      flushing = true;
      await Promise.all([cluster.Normal, cluster.Warning, flux].flatMap(({ pending }) => [...pending]));
    },
  };
}

import { parseDuration } from "../../base/duration.ts";
import { hasCode } from "../../base/errors.ts";
import type { Log } from "../../base/log.ts";
import { type Managed, REQUESTED_AT } from "../api/types.ts";
import { concluded, conditionOf, explain, progressing, shorten, type Verdict } from "./conditions.ts";
import type { Reading } from "./dependencies.ts";
import type { Events } from "./events.ts";
import type { Metrics } from "./metrics.ts";
import { Halt, problem, type Sequel } from "./outcome.ts";
import { type Cluster, createPass, type Pass, type Reconciler } from "./pass.ts";
import type { StatusWriter } from "./status.ts";

/** Where outcomes are told, beside the status. */
export interface Observers {
  log: Log;
  events: Events;
  metrics: Metrics;
}

/** One object's turn in the loop. */
export interface Attempt {
  key: string;
  reconciler: Reconciler;
  object: Managed;
  writer: StatusWriter;
  readings: Map<string, Reading>;
  signal: AbortSignal;
  firstSeen: number;
}

/** Most passes end sooner. They never show `Reconciling`, which saves a write each. */
const SLOW_MS = 2000;

/** Objects that are applied together arrive in any order, so a new one waits this long before it misses another. */
const ARRIVAL_MS = 1000;

/** Zero, like none, means that only changes start a pass. */
export function intervalOf({ spec }: Managed): number | undefined {
  return parseDuration(spec?.interval ?? "") || undefined;
}

function checkSpec({ spec }: Managed): void {
  if (!spec) throw new Halt("InvalidSpec", "stalled", "the object has no spec");
  if (spec.interval === undefined || parseDuration(spec.interval) !== undefined) return;
  const error = problem(
    "invalid",
    `spec.interval "${spec.interval}" is not a duration`,
    "a value such as 30s, 10m or 1h30m",
  );
  throw new Halt("InvalidSpec", "stalled", error);
}

/** Gives the Ready message, or nothing for an object that is now gone. */
async function work(reconciler: Reconciler, pass: Pass): Promise<string | undefined> {
  const { finalizer, type } = reconciler;
  const { object } = pass;
  const { finalizers = [], deletionTimestamp } = object.metadata;
  const others = finalizers.filter((name) => name !== finalizer?.name);
  const keep = (names: string[]): Promise<Managed> =>
    pass.save(type, { ...object, metadata: { ...object.metadata, finalizers: names } });
  if (deletionTimestamp) {
    if (!finalizer || !finalizers.includes(finalizer.name)) return undefined;
    await finalizer.finalize(pass);
    await keep(others).catch((error: unknown) => {
      if (!hasCode(error, "not-found")) throw error;
    });
    return undefined;
  }
  checkSpec(object);
  if (finalizer && finalizer.wanted !== finalizers.includes(finalizer.name))
    await keep(finalizer.wanted ? [...others, finalizer.name] : others);
  return reconciler.reconcile(pass);
}

/** The same log, with each record naming the object. */
export function logFor(log: Log, { kind, metadata: { namespace, name } }: Managed): Log {
  return (record) => log({ ...record, fields: { kind, namespace, name, ...record.fields } });
}

function report(
  { log, events, metrics }: Observers,
  before: Managed,
  after: Managed,
  verdict: Verdict,
  ms: number,
): void {
  const { ready, reason, message } = verdict;
  const last = conditionOf(before, "Ready");
  const news =
    last?.reason !== reason || last.message !== message || last.observedGeneration !== before.metadata.generation;
  const level = ready ? (news ? "info" : "debug") : "error";
  logFor(log, after)({ level, realm: "ocm/controller", message, fields: { reason, ms: Math.round(ms) } });
  if (news) events.record(after, ready ? "Normal" : "Warning", reason, message);
  metrics.countPass(after, ready, ms / 1000);
}

/** Shows `Reconciling` on an object whose pass is slow and has real work, and then lets its waiters go on. */
function watchProgress(
  cluster: Cluster,
  { key, writer, signal }: Attempt,
  object: Managed,
): { progress: Pass["progress"]; end(): Promise<Managed> } {
  const seen = conditionOf(object, "Ready")?.observedGeneration === object.metadata.generation;
  let doing = seen ? undefined : "reading the new spec";
  let written = Promise.resolve(object);
  let slow = false;

  const show = async (now: Managed): Promise<Managed> => {
    const status = doing ? { ...now.status, conditions: progressing(now, doing) } : undefined;
    const shown = status ? await writer.write(cluster.kube.until(signal), now, status) : now;
    cluster.turns.overdue(key);
    return shown;
  };
  const update = (): void => {
    if (slow) written = written.then((now) => show(now).catch(() => now));
  };
  const timer = setTimeout(() => {
    slow = true;
    update();
  }, SLOW_MS);
  return {
    progress(message) {
      doing = shorten(message);
      update();
    },
    end() {
      clearTimeout(timer);
      return written;
    },
  };
}

function verdictOn(result: Halt | string): Verdict {
  return result instanceof Halt
    ? { ready: false, reason: result.reason, message: explain(result), stalled: result.sequel === "stalled" }
    : { ready: true, reason: "Succeeded", message: shorten(result) };
}

/** Runs one pass, and records how it ended. Fails only if the status cannot be written, or the pass was aborted. */
export async function attempt(cluster: Cluster, observers: Observers, turn: Attempt): Promise<Sequel | "ready"> {
  const { key, reconciler, writer, signal } = turn;
  const object = writer.recall(turn.object);
  const log = logFor(observers.log, object);
  const start = performance.now();
  const status = { ...object.status };
  const watch = watchProgress(cluster, turn, object);
  const cleanUps: (() => Promise<void>)[] = [];
  const afterwards: Pass["afterwards"] = (cleanUp) => void cleanUps.push(cleanUp);
  const warn: Pass["warn"] = (reason, message) => {
    log({ level: "warn", realm: "ocm/controller", message, fields: { reason } });
    observers.events.record(object, "Warning", reason, shorten(message));
  };
  const pass = createPass(
    cluster,
    key,
    { object, status, signal, log, warn, afterwards, progress: watch.progress },
    turn.readings,
  );

  const result = await work(reconciler, pass).catch((error: unknown) =>
    error instanceof Halt ? error : new Halt(reconciler.failure, "backoff", error),
  );
  const now = await watch.end();
  for (const cleanUp of cleanUps)
    await cleanUp().catch((error: unknown) => log({ level: "warn", realm: "ocm/controller", message: explain(error) }));
  signal.throwIfAborted();
  if (result === undefined) return "stalled";
  const arriving = !object.status?.conditions && start - turn.firstSeen < ARRIVAL_MS;
  if (result instanceof Halt && (result.sequel === "quiet" || (arriving && result.sequel === "waiting")))
    return "quiet";

  const verdict = verdictOn(result);
  const lastHandledReconcileAt = object.metadata.annotations?.[REQUESTED_AT] ?? status.lastHandledReconcileAt;
  const final = { ...status, ...concluded(now, verdict), lastHandledReconcileAt };
  report(
    observers,
    object,
    await writer.write(cluster.kube.until(signal), now, final),
    verdict,
    performance.now() - start,
  );
  return result instanceof Halt ? result.sequel : "ready";
}

import { isAbort } from "../../base/errors.ts";
import { type Managed, REQUESTED_AT } from "../api/types.ts";
import type { AnyObject, ObjectName, ResourceType } from "../kube/types.ts";
import { attempt, intervalOf, logFor, type Observers } from "./attempt.ts";
import { objectKey } from "./cache.ts";
import { explain } from "./conditions.ts";
import { createDependencies, type Reading } from "./dependencies.ts";
import type { Sequel } from "./outcome.ts";
import type { Cluster, Reconciler } from "./pass.ts";
import { backoff, createQueue } from "./queue.ts";
import { createStatusWriter, type StatusWriter } from "./status.ts";
import { createTurns } from "./turns.ts";

export interface LoopOptions extends Omit<Cluster, "turns">, Observers {
  reconcilers: readonly Reconciler[];
  workers: number;
}

/** The running loop. */
export interface Loop {
  /** How many objects wait for a worker. */
  depth(): number;
  /** Starts no more passes. The running ones get `graceMs` to end, and are then aborted. */
  stop(graceMs: number): Promise<void>;
}

/** What the loop remembers of one object. */
interface Entry {
  reconciler: Reconciler;
  name: ObjectName;
  writer: StatusWriter;
  firstSeen: number;
  failures: number;
  running?: AbortController;
}

const PATIENCE_MS = 1000;
const SHORTEST_INTERVAL_MS = 500;

/** What makes the work of a running pass worthless when it changes. */
function specStamp(object: AnyObject | undefined): string {
  return `${object?.metadata.uid} ${object?.metadata.generation} ${object?.metadata.deletionTimestamp}`;
}

function delayAfter(sequel: Sequel | "ready", failures: number, interval: number | undefined): number | undefined {
  // Objects that were made together drift apart, and none comes later than its interval.
  const regular = interval && Math.max(SHORTEST_INTERVAL_MS, interval) * (1 - Math.random() / 10);
  if (sequel === "stalled") return undefined;
  if (sequel === "ready" || (regular && (sequel === "interval" || sequel === "waiting"))) return regular;
  return Math.min(backoff(failures), regular ?? Infinity);
}

/** Runs the reconcilers on every object of their kinds that is in the shard. The cache must hold those kinds. */
export function startLoop(options: LoopOptions): Loop {
  const { cache, shard, metrics, reconcilers } = options;
  const entries = new Map<string, Entry>();
  const dependencies = createDependencies(cache);
  const queue = createQueue({ workers: options.workers, patienceMs: PATIENCE_MS, run });
  const turns = createTurns(queue);
  const cluster = { ...options, turns };
  const ours = (object: AnyObject | undefined): Managed | undefined =>
    object && shard.matches(object.metadata.labels) ? (object as Managed) : undefined;

  async function passOver(
    key: string,
    entry: Entry,
    object: Managed,
    readings: Map<string, Reading>,
  ): Promise<Sequel | "ready"> {
    const { signal } = (entry.running = new AbortController());
    const sequel = await attempt(cluster, options, { key, ...entry, object, readings, signal }).catch(
      (error: unknown) => {
        if (!signal.aborted && !isAbort(error))
          logFor(
            options.log,
            object,
          )({ level: "error", realm: "ocm/controller", message: `cannot write the status: ${explain(error)}` });
        return "quiet" as const;
      },
    );
    entry.running = undefined;
    // A waiter is queued by the object that it waits for.
    if (turns.isWaiting(key)) return sequel;
    entry.failures = sequel === "ready" || sequel === "stalled" || signal.aborted ? 0 : entry.failures + 1;
    queue.schedule(key, delayAfter(sequel, Math.max(1, entry.failures), intervalOf(object)));
    return sequel;
  }

  async function run(key: string): Promise<void> {
    const entry = entries.get(key);
    const object = entry && ours(cache.peek(entry.reconciler.type, entry.name));
    const readings = new Map<string, Reading>();
    turns.begin(key);
    queue.schedule(key);
    dependencies.record(key, new Map());
    if (!object) entries.delete(key);
    const active = object && (!object.spec?.suspend || object.metadata.deletionTimestamp);
    const sequel = active && (await passOver(key, entry, object, readings));
    if (!dependencies.record(key, readings)) turns.change(key);
    turns.done(key, sequel !== "quiet");
  }

  function onChange(type: ResourceType, changed: AnyObject | undefined, was: AnyObject | undefined): void {
    const { namespace, name } = (changed ?? was)!.metadata;
    const reconciler = reconcilers.find((candidate) => candidate.type === type);
    const [now, before] = [ours(changed), ours(was)];
    const requested = now?.metadata.annotations?.[REQUESTED_AT] !== before?.metadata.annotations?.[REQUESTED_AT];
    const replaced = specStamp(now) !== specStamp(before);
    if (reconciler && (replaced || requested)) {
      const key = objectKey(type, { namespace, name });
      if (replaced) entries.get(key)?.running?.abort();
      if (before && before.metadata.uid !== now?.metadata.uid) metrics.forget(before);
      if (!entries.has(key))
        entries.set(key, {
          reconciler,
          name: { namespace, name },
          writer: createStatusWriter(type, cache),
          firstSeen: performance.now(),
          failures: 0,
        });
      turns.change(key);
    }
    for (const reader of dependencies.outdatedBy(type, { namespace, name })) turns.change(reader);
  }

  cache.onChange(onChange);
  for (const { type } of reconcilers)
    for (const object of cache.informer(type).objects.values()) onChange(type, object, undefined);
  metrics.watchQueue(() => queue.depth());

  return {
    depth: () => queue.depth(),
    async stop(graceMs) {
      const timer = setTimeout(() => entries.forEach((entry) => entry.running?.abort()), graceMs);
      await queue.stop();
      clearTimeout(timer);
    },
  };
}

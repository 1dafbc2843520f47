import { setTimeout as sleep } from "node:timers/promises";
import { hasCode, OcmError } from "../../base/errors.ts";
import type { KubeClient } from "./client.ts";
import { describeObject, type KubeObject, LEASE, type ObjectName } from "./types.ts";

export interface ElectionOptions {
  lease: ObjectName;
  /** Unique to this process. */
  identity: string;
  /** How long others wait for a silent leader. */
  durationMs: number;
  /** How long a leader goes on without a renewal. Shorter than `durationMs`, so it stops before another starts. */
  renewDeadlineMs: number;
  retryMs: number;
  signal: AbortSignal;
  onError(error: unknown): void;
}

type Lease = KubeObject<{
  holderIdentity?: string;
  leaseDurationSeconds?: number;
  acquireTime?: string;
  renewTime?: string;
  leaseTransitions?: number;
}>;

function microTime(): string {
  return new Date().toISOString().replace("Z", "000Z");
}

/** Gives a function that takes or renews the Lease, or answers with nothing while another process holds it. */
function createClaim(options: ElectionOptions): (kube: KubeClient) => Promise<object | undefined> {
  // Expiry is measured on our own clock, from when we saw the last change, so clocks need not agree.
  let seen = { version: "", at: 0 };
  return async (kube) => {
    const lease = await kube.get<Lease>(LEASE, options.lease);
    const now = microTime();
    const ours = {
      holderIdentity: options.identity,
      leaseDurationSeconds: Math.ceil(options.durationMs / 1000),
      renewTime: now,
    };
    if (!lease)
      return kube.create(LEASE, { metadata: options.lease, spec: { ...ours, acquireTime: now, leaseTransitions: 0 } });
    const { holderIdentity, leaseDurationSeconds = 0, leaseTransitions = 0 } = lease.spec ?? {};
    if (holderIdentity === options.identity) return kube.replace(LEASE, { ...lease, spec: { ...lease.spec, ...ours } });
    const version = lease.metadata.resourceVersion ?? "";
    if (seen.version !== version) seen = { version, at: performance.now() };
    if (holderIdentity && performance.now() - seen.at < leaseDurationSeconds * 1000) return undefined;
    return kube.replace(LEASE, {
      ...lease,
      spec: { ...ours, acquireTime: now, leaseTransitions: leaseTransitions + 1 },
    });
  };
}

async function release(kube: KubeClient, options: ElectionOptions): Promise<void> {
  const lease = await kube.get<Lease>(LEASE, options.lease);
  if (lease?.spec?.holderIdentity !== options.identity) return;
  await kube.replace(LEASE, { ...lease, spec: { ...lease.spec, holderIdentity: "", renewTime: microTime() } });
}

/**
 * Waits for the Lease, and runs `work` while renewing it. If the Lease is lost, `work`'s signal aborts and this fails.
 * Otherwise the Lease is given up when `work` has ended, so that a standby need not wait for it to expire.
 */
export async function whileLeading(
  kube: KubeClient,
  options: ElectionOptions,
  work: (lost: AbortSignal) => Promise<void>,
): Promise<void> {
  const claim = createClaim(options);
  const tryClaim = async (signal: AbortSignal): Promise<"held" | "taken" | "unknown"> => {
    try {
      return (await claim(kube.until(AbortSignal.timeout(Math.ceil(options.renewDeadlineMs / 2))))) ? "held" : "taken";
    } catch (error) {
      if (!signal.aborted && !hasCode(error, "conflict")) options.onError(error);
      return "unknown";
    }
  };
  const pause = (signal: AbortSignal): Promise<void> => sleep(options.retryMs, undefined, { signal }).catch(() => {});

  let claimed = performance.now();
  while ((await tryClaim(options.signal)) !== "held") {
    await pause(options.signal);
    if (options.signal.aborted) return;
    claimed = performance.now();
  }

  const lost = new AbortController();
  const done = new AbortController();
  const expireFrom = (start: number): NodeJS.Timeout =>
    setTimeout(() => lost.abort(), start + options.renewDeadlineMs - performance.now());
  let deadline = expireFrom(claimed);
  const renew = async (): Promise<void> => {
    for (await pause(done.signal); !done.signal.aborted && !lost.signal.aborted; await pause(done.signal)) {
      const start = performance.now();
      const state = await tryClaim(done.signal);
      if (state === "taken") lost.abort();
      if (state !== "held") continue;
      clearTimeout(deadline);
      deadline = expireFrom(start);
    }
  };
  const renewing = renew();
  try {
    await work(lost.signal);
  } finally {
    done.abort();
    if (!lost.signal.aborted) {
      await renewing;
      await release(kube.until(AbortSignal.timeout(options.retryMs + 1000)), options).catch((error: unknown) =>
        options.onError(error),
      );
    }
    clearTimeout(deadline);
  }
  if (lost.signal.aborted)
    throw new OcmError(
      "conflict",
      `this process has lost the ${describeObject(LEASE, options.lease)}, and has stopped`,
      {
        details: { try: "start it again; it then waits as a standby" },
      },
    );
}

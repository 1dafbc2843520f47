import { setTimeout as sleep } from "node:timers/promises";
import { messageOf, OcmError } from "../base/errors.ts";
import type { Log } from "../base/log.ts";
import type { Answer } from "./exchange.ts";
import { final, setbackOf } from "./failure.ts";
import { HTTP_LIMITS } from "./limits.ts";
import type { HostState } from "./pool.ts";
import type { HostSettings } from "./types.ts";

/** The host that a request goes to. */
export interface Target {
  name: string;
  settings: HostSettings;
  state: HostState;
  log: Log;
  signal?: AbortSignal;
}

const BUSY = new Set([408, 429, 500, 502, 503, 504, 520, 521, 522, 524]);

/** Whether an answer says "not now" rather than "no". */
export function isBusy(status: number): boolean {
  return BUSY.has(status);
}

/** The pause that a `Retry-After` header asks for, in milliseconds. */
function retryAfter(header: string | undefined): number | undefined {
  const wait = /^\d+(\.\d+)?$/.test(header ?? "") ? Number(header) * 1000 : Date.parse(header ?? "") - Date.now();
  return Number.isNaN(wait) ? undefined : Math.max(0, wait);
}

async function backOff({ name, settings, log, signal }: Target, failures: number, reason: string): Promise<void> {
  // Jitter keeps parallel requests from coming back all at once.
  const wait = Math.min(HTTP_LIMITS.longestBackOff, settings.retryDelay * 2 ** failures) * (0.75 + Math.random() / 2);
  log({ level: "info", realm: "ocm/http", message: "retrying", fields: { host: name, reason } });
  await sleep(wait, undefined, { signal });
}

/** Waits while the host has asked for a pause. */
export async function respectPause({ state, signal }: Target): Promise<void> {
  while (state.pausedUntil > Date.now()) await sleep(state.pausedUntil - Date.now(), undefined, { signal });
}

/** Waits before another attempt, or throws `error` if that has no prospect. `failures` counts the earlier ones. */
export async function recoverFrom(error: unknown, failures: number, target: Target): Promise<void> {
  const setback = setbackOf(error);
  if (!(error instanceof OcmError) || !setback || (setback === "unreachable" && !target.state.answered))
    throw final(error);
  if (failures < target.settings.retries) return backOff(target, failures, messageOf(error));
  const tried = failures > 0 ? `${failures + 1} times` : undefined;
  throw new OcmError(error.code, error.message, { cause: error, details: { tried, ...error.details } });
}

/** Repeats `attempt` after a passing failure or a busy answer. The last answer stands, whatever its status. */
export async function retrying<T extends Answer>(target: Target, attempt: () => Promise<T>): Promise<T> {
  for (let failures = 0; ; failures++) {
    const answer = await attempt().catch((error: unknown) => recoverFrom(error, failures, target));
    if (!answer) continue;
    // Rate limits are counted by the minute, so they get the time to run out.
    const retries = target.settings.retries * (answer.status === 429 ? 2 : 1);
    if (!isBusy(answer.status) || failures >= retries) return answer;
    const asked = retryAfter(answer.headers["retry-after"]) ?? 0;
    if (asked > HTTP_LIMITS.longestRetryAfter) return answer;
    target.state.pausedUntil = Math.max(target.state.pausedUntil, Date.now() + asked);
    if (asked >= 5000) {
      const message = `${target.name} is busy (${answer.status}); waiting ${Math.round(asked / 1000)} s as it asks`;
      target.log({ level: "warn", realm: "ocm/http", message });
    }
    await answer.discard();
    await backOff(target, failures, `status ${answer.status}`);
    await respectPause(target);
  }
}

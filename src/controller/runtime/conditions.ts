import { messageOf, OcmError } from "../../base/errors.ts";
import { printable } from "../../base/text.ts";
import type { CommonStatus, Condition } from "../api/fields.ts";
import type { KubeObject } from "../kube/types.ts";
import { CONTROLLER_LIMITS } from "../limits.ts";

type Conditioned = KubeObject<unknown, CommonStatus>;

/** How a pass ended. */
export interface Verdict {
  ready: boolean;
  reason: string;
  message: string;
  stalled?: boolean;
}

export function conditionOf(object: { status?: CommonStatus }, type: string): Condition | undefined {
  return object.status?.conditions?.find((condition) => condition.type === type);
}

/** Ready for its present spec. Suspending an object changes its spec, but it stays as Ready as it was. */
export function isReady(object: Conditioned): boolean {
  const ready = conditionOf(object, "Ready");
  const suspended = (object.spec as { suspend?: boolean } | undefined)?.suspend;
  const current = [object.status?.observedGeneration, ready?.observedGeneration].includes(object.metadata.generation);
  return ready?.status === "True" && (current || suspended === true);
}

/** `is not Ready`, with the reason if it gives one. Its message is left out: that may belong to another namespace. */
export function whyNotReady(object: Conditioned): string {
  const ready = conditionOf(object, "Ready");
  return ready?.status === "False" ? `is not Ready (${ready.reason})` : "is not Ready yet";
}

/** The library's advice is for the command line. These are the same steps in a cluster. */
const ADVICE: [RegExp, string][] = [
  [/^docker login (.*)/, "put a login for $1 into a Secret, and name that in secretRef"],
  [/name a repository that has it with --lookup/, "transfer it to the same repository"],
];

function inClusterTerms(advice: string): string {
  return ADVICE.reduce((text, [pattern, replacement]) => text.replace(pattern, replacement), advice);
}

/** One line for a condition or event: the cause, then the details. */
export function explain(error: unknown): string {
  const details = Object.entries(error instanceof OcmError ? error.details : {}).filter(([, text]) => text);
  return [shorten(messageOf(error)), ...details.map(([key, text]) => `${key}: ${shorten(inClusterTerms(text!))}`)].join(
    "; ",
  );
}

export function shorten(text: string): string {
  const { messageChars } = CONTROLLER_LIMITS;
  return printable(text.length > messageChars ? `${text.slice(0, messageChars)}…` : text);
}

function condition(
  object: Conditioned,
  type: string,
  status: Condition["status"],
  reason: string,
  message: string,
): Condition {
  const before = conditionOf(object, type);
  const lastTransitionTime = before?.status === status ? before.lastTransitionTime : timestamp();
  return { type, status, reason, message, lastTransitionTime, observedGeneration: object.metadata.generation };
}

/** The time as Kubernetes stores it, in whole seconds. */
export function timestamp(): string {
  return new Date().toISOString().replace(/\.\d+Z$/, "Z");
}

/** The shared part of the status after a pass. */
export function concluded(object: Conditioned, { ready, reason, message, stalled }: Verdict): CommonStatus {
  const conditions = [condition(object, "Ready", ready ? "True" : "False", reason, message)];
  if (stalled) conditions.push(condition(object, "Stalled", "True", reason, message));
  return ready || stalled ? { conditions, observedGeneration: object.metadata.generation } : { conditions };
}

/** The conditions during a long pass. What was said of the present spec still holds until the pass ends. */
export function progressing(object: Conditioned, message: string): Condition[] {
  const ready = conditionOf(object, "Ready");
  return [
    condition(object, "Reconciling", "True", "Progressing", message),
    ready && ready.observedGeneration === object.metadata.generation
      ? ready
      : condition(object, "Ready", "Unknown", "Progressing", message),
  ];
}

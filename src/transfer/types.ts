import type { OcmError } from "../base/errors.ts";

/** One resource or source in a plan. */
export interface PlannedElement {
  kind: "resource" | "source";
  name: string;
  extraIdentity?: Record<string, string>;
  /** `copy` its content, pass on its `reference`, or `keep` what the target has. */
  action: "copy" | "reference" | "keep";
  /** For `copy`: the image's reference, the uploader's name, or `local blob`. */
  target?: string;
  /** For `copy`: what the target lacks of it. Absent if only reading it would tell. */
  bytes?: number;
}

/** One component version in a plan. */
export interface PlannedVersion {
  component: string;
  version: string;
  /** The repository that it comes from. */
  source?: string;
  /** `merge` joins labels and signatures with the target's; `complete` adds content to a version that is there. */
  action: "copy" | "replace" | "merge" | "complete" | "skip" | "fail";
  /** Why it is skipped, or fails. */
  reason?: string;
  elements: PlannedElement[];
  bytes: number;
}

/** What a transfer will do: plain data, with referenced versions before those that refer to them. */
export interface TransferPlan {
  target: string;
  versions: PlannedVersion[];
  bytes: number;
}

/** How one version fared. */
export interface VersionResult {
  component: string;
  version: string;
  result: "copied" | "skipped" | "failed";
  action: PlannedVersion["action"];
  reason?: string;
  error?: OcmError;
}

/** What a transfer has done. It has succeeded if `failed` is 0. */
export interface TransferReport {
  target: string;
  copied: number;
  skipped: number;
  failed: number;
  /** The bytes of content that were moved. */
  bytes: number;
  versions: VersionResult[];
}

/** What happens while a plan runs. */
export type TransferEvent =
  | { type: "bytes"; version: PlannedVersion; element: PlannedElement; count: number }
  | { type: "element-done"; version: PlannedVersion; element: PlannedElement }
  | { type: "version-done"; result: VersionResult };

import type { Label } from "../../model/types.ts";

/** A resource or source in a report. */
export interface ReportedElement {
  kind: "resource" | "source";
  /** With its extra identity: `cli (os=linux)`. */
  name: string;
  version: string;
  type: string;
  /** For an image, that of all its manifests and layers. Absent if it could not be learnt. */
  size?: number;
  /** `sha256:HEX`. Without it, no signature covers the content. */
  digest?: string;
  location: string;
  /** Whether its content lies elsewhere than with the version. */
  outside: boolean;
  labels: Label[];
}

/** A signature in a report. */
export interface ReportedSignature {
  name: string;
  algorithm: string;
  issuer?: string;
  digest: string;
  /** `unchecked`: no key was given. `unverifiable`: something that it covers could not be read. */
  result: "verified" | "failed" | "unverifiable" | "unchecked";
  reason?: string;
}

/** A version in a report. Unless its `state` is `read`, only its name is known. */
export interface ReportedVersion {
  name: string;
  version: string;
  state: "read" | "not followed" | "missing" | "unreadable";
  reason?: string;
  provider?: string;
  creationTime?: string;
  repository?: string;
  labels: Label[];
  elements: ReportedElement[];
  /** `target` is an index into the report's `versions`. */
  references: { name: string; target: number }[];
  signatures: ReportedSignature[];
  /** The `NAME:VERSION` of a version above whose verified signature covers this one. */
  coveredBy?: string;
  /** Of its own elements, as far as that is known. */
  size: number;
}

/** What a delivery consists of, as plain data. */
export interface Report {
  /** The indexes of the versions that were asked for and that no other refers to. */
  tops: number[];
  versions: ReportedVersion[];
  /** Of all content whose size is known. What is shared counts once. */
  size: number;
  /** For a delta, the `NAME:VERSION` of the deliveries that it builds on. */
  deltaSince: string[];
  /** Whether signatures were checked against the descriptors alone, without reading content. */
  descriptorsOnly: boolean;
}

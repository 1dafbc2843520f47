import type { ErrorCode, ErrorDetails } from "../../base/errors.ts";
import type { JsonObject } from "../../base/json.ts";
import type { Resource } from "../../model/types.ts";

// What passes between the controller and the thread that runs the rules. It is all plain data.

export interface File {
  name: string;
  data: Uint8Array;
}

export type ValuesSource = { inline: unknown } | { file: File; subPath?: string };

/** What localization rules refer to: the component version that holds them, and the tree from the root. */
export interface Localizing {
  name: string;
  resources: Resource[];
  component: JsonObject;
}

/** The work of one Localization or Configuration. A `config` comes with `values` or with `localizing`. */
export interface Edit {
  source: File;
  config?: File;
  values?: ValuesSource;
  localizing?: Localizing;
  patch?: { base: File; target: string };
  cueProgram?: string;
}

/** Large bytes move between threads without a copy. Small ones may share their buffer with others. */
export function movable({ buffer, byteLength }: Uint8Array): ArrayBuffer[] {
  return byteLength > 1024 * 1024 && byteLength === buffer.byteLength ? [buffer as ArrayBuffer] : [];
}

export type EditAnswer =
  | { archive: Uint8Array; warnings: string[] }
  | { code: ErrorCode; message: string; details?: ErrorDetails; notTar: boolean };

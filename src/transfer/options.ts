import * as v from "valibot";
import { parseWith } from "../base/schema.ts";
import { entriesOf, type Settings } from "../config/settings.ts";
import type { ComponentVersion, Registration, Repository } from "../repository/types.ts";
import type { TransferScript } from "./script.ts";

/** What a transfer copies, and what it does about versions that the target has. */
export interface TransferOptions {
  /** Also transfer all that the versions refer to. */
  recursive?: boolean;
  /** Where referenced versions are found if their holder's repository lacks them. */
  lookups?: readonly Repository[];
  /** Copy the content of all resources. Local blobs always travel. */
  copyResources?: boolean;
  /** Copy the content of the resources whose relation is `local`. */
  copyLocalResources?: boolean;
  copySources?: boolean;
  /** With each image, copy its signatures, attestations and SBOMs. */
  copyReferrers?: boolean;
  /** Access types that are never copied by value. */
  omitAccessTypes?: readonly string[];
  /** Record the former access of what becomes a local blob as its `globalAccess`. */
  keepGlobalAccess?: boolean;
  /** Replace a version that differs. */
  overwrite?: boolean;
  /** Transfer as if the target had nothing. */
  enforce?: boolean;
  /** Leave versions that the target has as they are. It wins over `overwrite`. */
  noUpdate?: boolean;
  /** Do not follow the references of a version that the target has. */
  stopOnExisting?: boolean;
  uploaders?: readonly Registration[];
  /** Keep everything as local blobs, also in a registry. */
  disableUploads?: boolean;
  /** How images are stored with a version: as one blob each (the default), or as Go v2 does. */
  imageLayout?: "artifact-set" | "unpacked";
  /** Earlier deliveries. The target becomes a delta, which leaves out all that they held. */
  since?: readonly ComponentVersion[];
  script?: TransferScript;
}

const flag = v.nullish(v.boolean());
const schema = v.object({
  recursive: flag,
  overwrite: flag,
  resourcesByValue: flag,
  localResourcesByValue: flag,
  sourcesByValue: flag,
  stopOnExistingVersion: flag,
  keepGlobalAccess: flag,
  omitAccessTypes: v.nullish(v.array(v.string())),
});

/** `options`, with the defaults of `transport.ocm.config.ocm.software` where it is silent. */
export function withConfiguredDefaults(settings: Settings, options: TransferOptions): TransferOptions {
  return entriesOf(settings, "transport.ocm").reduceRight((given: TransferOptions, { value, origin }) => {
    const configured = parseWith(schema, value, origin);
    return {
      ...given,
      recursive: given.recursive ?? configured.recursive ?? undefined,
      overwrite: given.overwrite ?? configured.overwrite ?? undefined,
      copyResources: given.copyResources ?? configured.resourcesByValue ?? undefined,
      copyLocalResources: given.copyLocalResources ?? configured.localResourcesByValue ?? undefined,
      copySources: given.copySources ?? configured.sourcesByValue ?? undefined,
      stopOnExisting: given.stopOnExisting ?? configured.stopOnExistingVersion ?? undefined,
      keepGlobalAccess: given.keepGlobalAccess ?? configured.keepGlobalAccess ?? undefined,
      omitAccessTypes: given.omitAccessTypes ?? configured.omitAccessTypes ?? undefined,
    };
  }, options);
}

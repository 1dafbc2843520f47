// The entry `ocm-ts`. What is exported here is kept compatible; test/generated/api.txt is its record.

// The client, and what it is made from
export { type LoadOptions, loadSettings, settingsFrom } from "./config/load.ts";
export type { Settings } from "./config/settings.ts";
export { type ClientOptions, createClient } from "./repository/client.ts";
export { type ErrorCode, OcmError } from "./base/errors.ts";
export type { Log, LogRecord } from "./base/log.ts";

// Descriptors
export { parseDescriptor, serializeDescriptor } from "./model/codec.ts";
export type {
  Access,
  ComponentDescriptor,
  DigestSpec,
  Identity,
  Label,
  Reference,
  Resource,
  ResourceReference,
  Signature,
  Source,
  VersionId,
} from "./model/types.ts";
export type { Json, JsonObject } from "./base/json.ts";

// Finding versions, and reading their content
export { resolveResource } from "./repository/lookup.ts";
export { type SelectedId, type Selection, selectIds, selectVersions } from "./repository/select.ts";
export { openArtifact } from "./access/index.ts";
export { asContent } from "./repository/artifact.ts";
export { bytesContent, type Content } from "./base/content.ts";
export { type DownloadOptions, type DownloadRequest, downloadResource, downloadResources } from "./download/index.ts";
export type { RepositorySpec } from "./oci/store.ts";
export type { Artifact, Client, ComponentVersion, OpenOptions, Repository } from "./repository/types.ts";

// Building
export { addComponentVersions, type BuildOptions, type BuildResult } from "./construct/index.ts";

// Signing
export {
  type DigestOptions,
  digestVersion,
  normalise,
  type SignOptions,
  signVersion,
  type Trust,
  type Verification,
  type VerifyOptions,
  verifyVersion,
} from "./signing/index.ts";

// Transferring
export type { TransferOptions } from "./transfer/options.ts";
export { planTransfer, type TransferRoot } from "./transfer/plan.ts";
export { type RunOptions, runTransfer } from "./transfer/run.ts";
export type { TransferEvent, TransferPlan, TransferReport } from "./transfer/types.ts";

// Inspecting
export { type CheckOptions, type CheckResult, checkVersions } from "./inspect/check.ts";
export { checkDelivery, type DeliveryCheckOptions } from "./inspect/deep-check.ts";
export { type DeleteOptions, deleteVersions } from "./inspect/delete.ts";
export { type Diff, type DiffOptions, diffVersions } from "./inspect/diff.ts";
export { reportAsHtml } from "./inspect/report/html.ts";
export { type DescribeOptions, describeVersions } from "./inspect/report/index.ts";
export { reportAsMermaid } from "./inspect/report/mermaid.ts";
export type { Report } from "./inspect/report/types.ts";

// One more table entry
export type {
  AccessMethod,
  DownloadHandler,
  Extensions,
  InputType,
  Registration,
  Uploader,
} from "./repository/types.ts";
export { pluginExtensions } from "./plugin/index.ts";

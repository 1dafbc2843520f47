import type { Limiter } from "../base/concurrency.ts";
import type { Settings } from "../config/settings.ts";
import type { HttpClient } from "../http/types.ts";
import type { Handover } from "./components/handover.ts";
import type { Editor } from "./mutation/threads.ts";
import type { Metrics } from "./runtime/metrics.ts";
import type { Pass } from "./runtime/pass.ts";
import type { Memo } from "./snapshots/memo.ts";
import type { SnapshotRegistry } from "./snapshots/registry.ts";

/** What the reconcilers share beside the cluster.  */
export interface Services {
  /** The operator's settings for the network, which every object gets. */
  network: Settings;
  /** On shared connections, but with limits per host of its own, so that a hanging pass uses up nobody else's. */
  httpFor(pass: Pick<Pass, "signal" | "log">): HttpClient;
  registry: SnapshotRegistry;
  memo: Memo;
  handover: Handover;
  editor: Editor;
  /** Lets one large archive at a time into memory. */
  largeEdits: Limiter;
  metrics: Metrics;
  crossNamespaceRefs: boolean;
}

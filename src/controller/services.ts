import type { Settings } from "../config/settings.ts";
import type { HttpPool } from "../http/pool.ts";
import type { Editor } from "./mutation/threads.ts";
import type { Metrics } from "./runtime/metrics.ts";
import type { Memo } from "./snapshots/memo.ts";
import type { SnapshotRegistry } from "./snapshots/registry.ts";

/** What the reconcilers share beside the cluster. None of it holds a tenant's credentials. */
export interface Services {
  /** The operator's settings for the network, which every object gets. */
  network: Settings;
  /** Shared connections, with limits per host that are the caller's alone, so that a hanging pass uses up nobody else's. */
  newPool(): HttpPool;
  registry: SnapshotRegistry;
  memo: Memo;
  editor: Editor;
  metrics: Metrics;
  crossNamespaceRefs: boolean;
}

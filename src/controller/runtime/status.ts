import { sameJson } from "../../base/json.ts";
import type { CommonStatus } from "../api/fields.ts";
import type { Managed } from "../api/types.ts";
import type { KubeClient } from "../kube/client.ts";
import type { ResourceType } from "../kube/types.ts";
import type { Cache } from "./cache.ts";

/** Writes the status of one object, and only when it differs. */
export interface StatusWriter {
  /** The object with the status that we last meant it to have. */
  recall(object: Managed): Managed;
  /** Gives the object as it is afterwards. */
  write(kube: KubeClient, object: Managed, status: CommonStatus): Promise<Managed>;
}

export function createStatusWriter(type: ResourceType, cache: Cache): StatusWriter {
  // Under the Go controllers' CRDs the server drops the fields that only we have. They are then kept here.
  let pruned: { sent: CommonStatus; stored: CommonStatus | undefined } | undefined;
  return {
    recall: (object) =>
      pruned && sameJson(pruned.stored, object.status) ? { ...object, status: pruned.sent } : object,
    async write(kube, object, status) {
      if (sameJson(object.status, status)) return object;
      const patch = [
        { op: "test", path: "/metadata/uid", value: object.metadata.uid },
        { op: "add", path: "/status", value: status },
      ];
      const stored = await kube.patch<Managed>(type, object.metadata, patch, {
        strategy: "json",
        subresource: "status",
      });
      pruned = sameJson(stored.status, status) ? undefined : { sent: status, stored: stored.status };
      cache.informer(type).absorb(stored);
      return { ...object, status };
    },
  };
}

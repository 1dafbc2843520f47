import { COMPONENT_SUBSCRIPTION, type SubscriptionObject } from "../api/types.ts";
import { logIn } from "../components/session.ts";
import {
  copyTo,
  fetchVersion,
  isAbove,
  openPlace,
  readPublicKeys,
  requireVersions,
  verifyWith,
} from "../components/versions.ts";
import { step } from "../runtime/outcome.ts";
import type { Pass, Reconciler } from "../runtime/pass.ts";
import type { Services } from "../services.ts";

async function reconcile(pass: Pass<SubscriptionObject>, services: Services): Promise<string> {
  const { status } = pass;
  const { spec, metadata } = pass.object;
  const client = await logIn(pass, services, { ...spec, namespace: metadata.namespace }, "AuthenticationFailed");
  const { source, highest } = await step("PullingLatestVersionFailed", "interval", async () => {
    const source = await openPlace(client, spec.source);
    return { source, highest: (await requireVersions(source, spec.component, spec.semver))[0]! };
  });

  if (isAbove(highest, status.lastAppliedVersion)) {
    status.lastAttemptedVersion = highest;
    pass.progress(`replicating version ${highest}`);
    const version = await step("GetComponentDescriptorFailed", "backoff", () =>
      fetchVersion(source, { name: spec.component, version: highest }),
    );
    const keys = await readPublicKeys(pass, spec.verify);
    if (keys.length > 0) await verifyWith(client, version, keys);
    if (spec.destination) await copyTo(client, version, spec.destination);
    status.lastAppliedVersion = highest;
    status.replicatedRepositoryURL = (spec.destination ?? spec.source).url;
  }
  return `Applied version: ${status.lastAppliedVersion}`;
}

/** Copies each new highest version of a component to another repository. */
export function subscriptionReconciler(services: Services): Reconciler<SubscriptionObject> {
  return { type: COMPONENT_SUBSCRIPTION, failure: "TransferFailed", reconcile: (pass) => reconcile(pass, services) };
}

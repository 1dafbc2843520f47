import { hasCode, messageOf, OcmError } from "../../base/errors.ts";
import { findByIdentity, identitiesOf, versionKey } from "../../model/identity.ts";
import type { ComponentDescriptor } from "../../model/types.ts";
import { closureOf } from "../../repository/lookup.ts";
import type { Client, ComponentVersion, Repository } from "../../repository/types.ts";
import { fingerprint } from "../api/names.ts";
import { COMPONENT_VERSION, type ComponentVersionObject, type TreeNode } from "../api/types.ts";
import { pruneDescriptors, treeFingerprint, writeDescriptors } from "../components/descriptors.ts";
import { logIn, placesOf } from "../components/session.ts";
import {
  copyTo,
  fetchVersion,
  fittingVersions,
  isAbove,
  openPlace,
  type PublicKeys,
  readPublicKeys,
  requireVersions,
  verifyWith,
} from "../components/versions.ts";
import { step } from "../runtime/outcome.ts";
import type { Pass, Reconciler } from "../runtime/pass.ts";
import type { Services } from "../services.ts";

type VersionPass = Pass<ComponentVersionObject>;

/** A version to take. `verified` holds the descriptors that its signatures cover. */
interface Choice {
  version: ComponentVersion;
  verified?: ComponentDescriptor[];
}

const CHECK_FAILED = "CheckVersionFailedReason";

/** The versions to try, the highest first. The one in use stays until a higher one comes, or it fits no longer. */
async function candidatesOf(
  { object: { spec } }: VersionPass,
  source: Repository,
  current: string | undefined,
): Promise<string[]> {
  const fitting = await requireVersions(source, spec.component, spec.version.semver);
  if (current === undefined || fittingVersions([current], spec.version.semver).length === 0) return fitting;
  return [...fitting.filter((version) => isAbove(version, current)), current];
}

/** The first candidate whose signatures hold. Nothing if that is `settled`, which needs no work. */
async function choose(
  pass: VersionPass,
  client: Client,
  source: Repository,
  candidates: string[],
  keys: PublicKeys,
  settled?: string,
): Promise<Choice | undefined> {
  const name = pass.object.spec.component;
  const refusals: unknown[] = [];
  for (const candidate of candidates) {
    if (candidate === settled) return undefined;
    const id = { name, version: candidate };
    const fetch = (): Promise<ComponentVersion> =>
      step("ComponentVersionInvalid", "backoff", () => fetchVersion(source, id));
    if (keys.length === 0) return { version: await fetch() };
    try {
      const version = await fetch();
      return {
        version,
        verified: await step("ComponentVerificationFailed", "interval", () => verifyWith(client, version, keys)),
      };
    } catch (error) {
      // An outage or a refused login says nothing against this version, and must not select an older one.
      if (!hasCode(error, "signature", "integrity", "invalid", "unsupported", "not-found", "limit")) throw error;
      pass.log({
        level: "info",
        realm: "ocm/controller",
        message: `passed over ${versionKey(id)}: ${messageOf(error)}`,
      });
      refusals.push(error);
    }
  }
  throw new OcmError("signature", `no fitting version of ${name} can be verified: ${messageOf(refusals[0])}`, {
    details: { try: "check the names and keys in spec.verify, or publish a signed version" },
  });
}

/** The copy's descriptors with the digests that were verified in the source, which all later reads are checked against. */
function withVerifiedDigests(copies: ComponentDescriptor[], verified: ComponentDescriptor[]): ComponentDescriptor[] {
  const originals = new Map(verified.map((descriptor) => [versionKey(descriptor), descriptor]));
  return copies.map((copy) => {
    const original = originals.get(versionKey(copy));
    const identities = identitiesOf(copy.resources);
    const resources = copy.resources.map((resource, index) => {
      const signed = original && findByIdentity(original.resources, identities[index]!);
      if (signed) return { ...resource, digest: signed.digest };
      throw new OcmError(
        "integrity",
        `the copy of ${versionKey(copy)} has a resource ${resource.name} that was not verified`,
      );
    });
    if (original) return { ...copy, resources };
    throw new OcmError("integrity", `the copy refers to ${versionKey(copy)}, which was not verified`);
  });
}

/** Copies the version if there is a destination, and gives the descriptors of all that it reaches. */
async function descriptorsOf(
  pass: VersionPass,
  client: Client,
  { version, verified }: Choice,
): Promise<ComponentDescriptor[]> {
  const { destination } = pass.object.spec;
  if (verified && !destination) return verified;
  const root = destination
    ? await step("TransferFailed", "backoff", async () =>
        fetchVersion(await copyTo(client, version, destination), version.descriptor),
      )
    : version;
  return step("ParseReferencesFailed", "backoff", async () => {
    const found = (await closureOf(client, [root])).map(({ descriptor }) => descriptor);
    return verified ? withVerifiedDigests(found, verified) : found;
  });
}

async function reconcile(pass: VersionPass, services: Services): Promise<string> {
  const { status, object } = pass;
  const { spec, metadata } = object;
  services.handover.withdraw(metadata.uid);
  const client = await logIn(pass, services, placesOf(object));
  const keys = await readPublicKeys(pass, spec.verify);
  const source = await openPlace(client, spec.repository);

  const inputs = fingerprint(
    spec.component,
    spec.repository.url,
    spec.destination?.url,
    keys.map(([name, key]) => [name, key.toString()]),
  );
  const current = status.observedInputs === inputs ? status.reconciledVersion : undefined;
  let tree = status.componentDescriptor as TreeNode | undefined;
  const intact = tree && status.observedDescriptors === (await treeFingerprint(pass, metadata.namespace, tree));
  const choice = await step(CHECK_FAILED, "interval", async () =>
    choose(pass, client, source, await candidatesOf(pass, source, current), keys, intact ? current : undefined),
  );

  if (choice) {
    const root = choice.version.descriptor;
    pass.progress(`taking ${versionKey(root)}`);
    const closure = await descriptorsOf(pass, client, choice);
    tree = await step("CreateOrUpdateComponentDescriptorFailed", "backoff", () =>
      writeDescriptors(pass, root, closure),
    );
    Object.assign(status, {
      reconciledVersion: root.version,
      replicatedRepositoryURL: (spec.destination ?? spec.repository).url,
      verified: keys.length > 0 || undefined,
      componentDescriptor: tree,
      observedInputs: inputs,
      observedDescriptors: await treeFingerprint(pass, metadata.namespace, tree),
    });
    services.handover.offer(metadata.uid, await openPlace(client, spec.destination ?? spec.repository), pass.signal);
  }
  await step("CreateOrUpdateComponentDescriptorFailed", "backoff", () => pruneDescriptors(pass, tree!));
  return `Applied version: ${status.reconciledVersion}`;
}

/** Follows the highest fitting version of a component, and writes its ComponentDescriptors. */
export function componentVersionReconciler(services: Services): Reconciler<ComponentVersionObject> {
  return { type: COMPONENT_VERSION, failure: CHECK_FAILED, reconcile: (pass) => reconcile(pass, services) };
}

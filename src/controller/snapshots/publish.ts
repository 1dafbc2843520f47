import type { Chunks } from "../../base/content.ts";
import { sameJson } from "../../base/json.ts";
import type { Identity } from "../../model/types.ts";
import type { Storage } from "../../oci/store.ts";
import { repositoryName, snapshotName, tagFor } from "../api/names.ts";
import {
  type MutationObject,
  type ResourceObject,
  SNAPSHOT,
  SNAPSHOT_FINALIZER,
  type SnapshotObject,
} from "../api/types.ts";
import { describeObject } from "../kube/types.ts";
import type { Index } from "../runtime/cache.ts";
import { isReady } from "../runtime/conditions.ts";
import { problem, step } from "../runtime/outcome.ts";
import { isOwnedBy, ownerReference, type Pass } from "../runtime/pass.ts";
import type { Services } from "../services.ts";
import { type Image, linkImage, uploadImage } from "./image.ts";
import { BY_REPOSITORY, findLayer, freshKey } from "./registry.ts";

type Producer = Pass<ResourceObject | MutationObject>;
type Spec = SnapshotObject["spec"];

/** What a Snapshot should hold. */
export interface Product {
  identity: Identity;
  /** Without one, new content is tagged with the producer's resource version. */
  version?: string;
  /** A fingerprint of all that the content depends on. While it stays the same, `open` is not called. */
  inputs: string;
  chart?: boolean;
  /** The content, not compressed. */
  open(): Chunks;
  /** The Ready reason if the Snapshot object cannot be written. */
  refused: string;
}

/** On a Snapshot: its product's `inputs`. */
const INPUTS = "delivery.ocm.software/inputs";
/** Added to an identity whose repository and tag another Snapshot uses for other content. */
const CONTENT_KEY = "content-digest";
/** How long a Snapshot's pass may take our word that its content is there. */
const FRESH_MS = 5000;

/** Only within a namespace, since whoever can write a Snapshot can set the annotation. */
export const BY_INPUTS: Index<SnapshotObject> = {
  type: SNAPSHOT,
  keyOf: ({ metadata }) => metadata.annotations?.[INPUTS] && `${metadata.namespace} ${metadata.annotations[INPUTS]}`,
};

/** Where the memo has a new Snapshot's content, for the next object in the chain. */
export function firstContentKey(namespace: string, name: string, digest: string): string {
  return `${namespace}/${name}@${digest}`;
}

function isMadeFrom({ metadata, spec }: SnapshotObject, product: Product): boolean {
  const identities = [product.identity, { ...product.identity, [CONTENT_KEY]: spec.digest }];
  return (
    metadata.annotations?.[INPUTS] === product.inputs &&
    identities.some((identity) => sameJson(identity, spec.identity)) &&
    (product.version === undefined || spec.tag === tagFor(product.version))
  );
}

async function readOwn(pass: Producer, name: string): Promise<SnapshotObject | undefined> {
  const where = { namespace: pass.object.metadata.namespace, name };
  const options = { specOnly: true };
  const found = await pass.read<SnapshotObject>(SNAPSHOT, where, options);
  if (!found?.metadata.deletionTimestamp) return found;
  await pass.readSettled(SNAPSHOT, where);
  throw problem(
    "conflict",
    `${describeObject(SNAPSHOT, where)} is being deleted, and is made again once it has gone`,
    "look at its Ready condition",
  );
}

/** Says whether the Snapshot's spec is new. */
async function save(
  pass: Producer,
  { registry }: Services,
  name: string,
  product: Product,
  spec: Spec,
): Promise<boolean> {
  const before = await readOwn(pass, name);
  const metadata = {
    ...before?.metadata,
    name,
    namespace: pass.object.metadata.namespace,
    labels: pass.inSameShard(before?.metadata.labels),
    annotations: { ...before?.metadata.annotations, [INPUTS]: product.inputs },
    finalizers: before?.metadata.finalizers ?? (registry.finalizer ? [SNAPSHOT_FINALIZER] : undefined),
    ownerReferences:
      before && isOwnedBy(before, pass.object) ? before.metadata.ownerReferences : [ownerReference(pass.object)],
  };
  const wanted = { ...before, metadata, spec: { ...before?.spec, ...spec } };
  if (!sameJson(before, wanted)) await pass.save(SNAPSHOT, wanted);
  if (!before || !sameJson(before.spec, wanted.spec)) return true;
  // The object is as it was, but its content is back.
  if (!isReady(before)) await pass.wake(SNAPSHOT, metadata);
  return false;
}

/** Tags the image and writes the Snapshot. A tag that another Snapshot relies on is never moved. */
async function claim(
  pass: Producer,
  services: Services,
  storage: Storage,
  name: string,
  product: Product,
  image: Image,
  tag: string,
): Promise<Spec> {
  const { digest } = image.layer;
  const { locks, fresh } = services.registry;
  const home = repositoryName(product.identity);
  const isRival = ({ metadata, spec }: SnapshotObject): boolean =>
    spec.tag === tag &&
    spec.digest !== digest &&
    (metadata.name !== name || metadata.namespace !== pass.object.metadata.namespace);
  const settle = async (identity: Identity): Promise<Spec> => {
    const spec = { identity, digest, tag };
    await storage.store(repositoryName(identity)).pushManifest(image.manifest, tag);
    // Noted first, since the watch may show the Snapshot, and start its pass, before the write is answered.
    const key = freshKey({ namespace: pass.object.metadata.namespace, name }, spec);
    fresh.add(key);
    setTimeout(() => fresh.delete(key), FRESH_MS).unref();
    if (!(await step(product.refused, "backoff", () => save(pass, services, name, product, spec)))) fresh.delete(key);
    return spec;
  };
  const settled = await locks(home, async () =>
    pass.find(BY_REPOSITORY, home).some(isRival) ? undefined : settle(product.identity),
  );
  if (settled) return settled;
  const aside = { ...product.identity, [CONTENT_KEY]: digest };
  await linkImage(image, storage.store(home), storage.store(repositoryName(aside)));
  return locks(repositoryName(aside), () => settle(aside));
}

/** Makes sure that the producer's Snapshot and the registry hold the product. Gives the Ready message. */
export async function publish(pass: Producer, services: Services, product: Product): Promise<string> {
  const { metadata, spec: producerSpec } = pass.object;
  const name = pass.status.snapshotName || snapshotName(metadata);
  const { registry } = services;
  const storage = await registry.connect(pass);

  const produce = async (): Promise<{ spec: Spec; size: number }> => {
    const before = await step(product.refused, "backoff", () => readOwn(pass, name));
    const current = before && isMadeFrom(before, product) ? before.spec : undefined;
    const held = current && (await findLayer(storage, { spec: current }));
    if (held) {
      await step(product.refused, "backoff", () => save(pass, services, name, product, current));
      return { spec: current, size: held.layer.size };
    }
    pass.progress(`making ${SNAPSHOT.kind} ${name}`);
    const store = storage.store(repositoryName(product.identity));
    const neighbour = registry.lastUsed === undefined ? undefined : storage.store(registry.lastUsed);
    const image = await uploadImage(store, () => product.open(), product.chart ?? false, neighbour);
    registry.lastUsed = store.name;
    if (image.small && !before)
      services.memo.put(firstContentKey(metadata.namespace, name, image.layer.digest), image.small);
    const kept = before?.spec.digest === image.layer.digest ? before.spec.tag : undefined;
    const tag = tagFor(product.version ?? kept ?? metadata.resourceVersion ?? "latest");
    return { spec: await claim(pass, services, storage, name, product, image, tag), size: image.layer.size };
  };
  // Of two objects that want the same content, the second finds it in the first one's Snapshot.
  const { spec, size } = await registry.locks(`${metadata.namespace} ${product.inputs}`, produce);

  pass.status.snapshotName = name;
  pass.status.latestSnapshotDigest = spec.digest;
  services.metrics.setSize(
    pass.object,
    { snapshot: name, digest: spec.digest, component: producerSpec.sourceRef.name },
    size,
  );
  return `Stored ${spec.tag}@${spec.digest} as ${SNAPSHOT.kind} ${name}`;
}

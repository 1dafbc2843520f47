import { posix } from "node:path";
import { type Chunks, readAll, verifyChunks } from "../../base/content.ts";
import { isDigest } from "../../base/digest.ts";
import { gunzipChunks } from "../../base/gzip.ts";
import { getOwn } from "../../base/json.ts";
import { readTar } from "../../base/tar.ts";
import { describeElement } from "../../model/identity.ts";
import type { Identity } from "../../model/types.ts";
import type { Ref } from "../api/fields.ts";
import { fingerprint } from "../api/names.ts";
import { FLUX_SOURCES, type FluxObject, type MutationObject } from "../api/types.ts";
import { identityOf, locate, type Located, resourceReader } from "../components/resources.ts";
import { CONFIG_MAP, type DataObject, describeObject } from "../kube/types.ts";
import { CONTROLLER_LIMITS } from "../limits.ts";
import { conditionOf, whyNotReady } from "../runtime/conditions.ts";
import { problem } from "../runtime/outcome.ts";
import type { Pass } from "../runtime/pass.ts";
import type { Services } from "../services.ts";
import {
  isComponentVersion,
  notReady,
  type Reasons,
  requireComponentVersion,
  readSnapshot,
  requireObject,
  requireSnapshot,
  type Target,
  targetOf,
} from "../snapshots/refs.ts";
import type { File, ValuesSource } from "./edit.ts";

/** Content that a Localization or Configuration refers to. Finding it fetches nothing. */
export interface Input {
  /** How messages name it. */
  name: string;
  target: Target;
  identity: Identity;
  /** Changes whenever the content does. */
  digest: string;
  /** The revision of a Flux source. */
  revision?: string;
  /** For a resource of a ComponentVersion. */
  located?: Located;
  /** The content, decompressed. */
  open(): Chunks;
}

async function fromComponentVersion(
  pass: Pass,
  services: Services,
  target: Target,
  { resourceRef }: Ref,
): Promise<Input> {
  const what = describeObject(target.type, target);
  if (!resourceRef)
    throw problem("invalid", `the reference to ${what} has no resourceRef`, "name one of its resources there");
  const located = await locate(pass, await requireComponentVersion(pass, target), resourceRef);
  return {
    name: `the resource ${describeElement(located.resource)} of ${what}`,
    target,
    identity: identityOf(located.root, resourceRef, resourceRef.version || located.resource.version),
    digest: located.provenance,
    located,
    open: await resourceReader(pass, services, located),
  };
}

async function fromFluxSource(pass: Pass, services: Services, target: Target): Promise<Input> {
  const source = await requireObject<FluxObject>(pass, target);
  const artifact = source.status?.artifact;
  // While Flux looks for a new revision, its last artifact is still good.
  if (!artifact || conditionOf(source, "Ready")?.status === "False") throw notReady(target, whyNotReady(source));
  const name = `the artifact of ${describeObject(target.type, target)}`;
  const { digest, revision, url } = artifact;
  if (!isDigest(digest))
    throw problem(
      "unsupported",
      `${name} has no sha256 or sha512 digest`,
      "run Flux with --artifact-digest-algo=sha256",
    );
  const expected = digest;
  async function* open(): Chunks {
    const response = await services.httpFor(pass).request({ url });
    if (response.status === 200)
      return yield* gunzipChunks(verifyChunks(response.body, { digest: expected }, name), name);
    await response.discard();
    throw problem(
      "failed",
      `${name} cannot be fetched: ${url} answered ${response.status}`,
      "check that Flux's source-controller runs",
    );
  }
  return { name, target, identity: {}, digest, revision, open };
}

export async function findInput(pass: Pass, services: Services, ref: Ref, reasons: Reasons): Promise<Input> {
  const target = await targetOf(pass, services, ref, reasons);
  if (isComponentVersion(target)) return fromComponentVersion(pass, services, target, ref);
  if (FLUX_SOURCES.includes(target.type)) return fromFluxSource(pass, services, target);
  const snapshot = await requireSnapshot(pass, target, { latest: true });
  return {
    name: `the content of ${describeObject(target.type, target)}`,
    target,
    identity: snapshot.spec.identity,
    digest: snapshot.spec.digest,
    open: () => readSnapshot(pass, services, snapshot, reasons),
  };
}

export async function readWhole(input: Input): Promise<File> {
  return { name: input.name, data: await readAll(input.open(), CONTROLLER_LIMITS.inputBytes, input.name) };
}

/** One file of an input that is a tar archive. The archive is read to its end, where its digest is checked. */
export async function readMember(input: Input, path: string): Promise<File> {
  const plain = (name: string): string => posix.join("/", name);
  let data: Uint8Array | undefined;
  for await (const entry of readTar(input.open(), input.name))
    if (entry.type === "file" && plain(entry.name) === plain(path))
      data = await readAll(entry.body, CONTROLLER_LIMITS.inputBytes, path);
  if (data) return { name: path, data };
  throw problem("not-found", `${input.name} has no file ${path}`, "give the path from the root of the archive");
}

/** Where the values are. `digest` changes whenever they do. */
export interface Values {
  digest: string;
  load(): Promise<ValuesSource>;
}

function given(source: ValuesSource): Values {
  const content =
    "file" in source ? [Buffer.from(source.file.data).toString("base64"), source.file.name, source.subPath] : source;
  return { digest: fingerprint(content), load: () => Promise.resolve(source) };
}

type ValuesFrom = NonNullable<MutationObject["spec"]["valuesFrom"]>;

async function fromConfigMap(
  pass: Pass,
  { sourceRef, key, subPath, optional }: NonNullable<ValuesFrom["configMapSource"]>,
): Promise<Values> {
  const name = { namespace: pass.object.metadata.namespace, name: sourceRef.name };
  const what = describeObject(CONFIG_MAP, name);
  const map = await pass.read<DataObject>(CONFIG_MAP, name);
  if (!map && optional) return given({ inline: {} });
  if (!map) throw problem("not-found", `${what} does not exist`, "create it, or set optional: true");
  const [text, binary] = [getOwn(map.data, key), getOwn(map.binaryData, key)];
  if (text === undefined && binary === undefined) throw problem("not-found", `${what} has no key "${key}"`);
  const data = text === undefined ? Buffer.from(binary!, "base64") : Buffer.from(text);
  return given({ file: { name: `${what}: ${key}`, data }, subPath });
}

/** Nothing if the object has no values at all, which means that it localizes. */
export async function findValues(
  pass: Pass<MutationObject>,
  services: Services,
  reasons: Reasons,
): Promise<Values | undefined> {
  const { values, valuesFrom } = pass.object.spec;
  if (values !== undefined && values !== null) return given({ inline: values });
  if (!valuesFrom) return undefined;
  const { fluxSource, configMapSource, sourceRef } = valuesFrom;
  if (fluxSource) {
    const { path, subPath } = fluxSource;
    const input = await findInput(pass, services, fluxSource.sourceRef, reasons);
    return {
      digest: fingerprint(input.digest, path, subPath),
      load: async () => ({ file: await readMember(input, path), subPath }),
    };
  }
  if (configMapSource) return fromConfigMap(pass, configMapSource);
  if (!sourceRef) throw problem("invalid", "valuesFrom is empty", "set fluxSource, configMapSource or sourceRef in it");
  const input = await findInput(pass, services, sourceRef, reasons);
  return { digest: input.digest, load: async () => ({ file: await readWhole(input) }) };
}

import { OcmError } from "../../base/errors.ts";
import { sameJson } from "../../base/json.ts";
import { componentSpec } from "../../localize/component-view.ts";
import { versionKey } from "../../model/identity.ts";
import type { ComponentDescriptor, Reference } from "../../model/types.ts";
import { descriptorName, fingerprint } from "../api/names.ts";
import {
  COMPONENT_DESCRIPTOR,
  COMPONENT_VERSION,
  type ComponentVersionObject,
  type DescriptorObject,
  type TreeNode,
} from "../api/types.ts";
import { CONTROLLER_LIMITS } from "../limits.ts";
import type { Index } from "../runtime/cache.ts";
import { isOwnedBy, ownerReference, type Pass } from "../runtime/pass.ts";

type VersionPass = Pass<ComponentVersionObject>;

const BY_OWNER: Index<DescriptorObject> = {
  type: COMPONENT_DESCRIPTOR,
  keyOf: ({ metadata }) => metadata.ownerReferences?.[0]?.uid,
};
const BY_UID: Index<ComponentVersionObject> = { type: COMPONENT_VERSION, keyOf: ({ metadata }) => metadata.uid };

const LABEL_NAME = /^[A-Za-z0-9]([\w.-]{0,61}[A-Za-z0-9])?$/;
const LABEL_PREFIX = /^(?=.{1,253}$)[a-z0-9]([a-z0-9-]*[a-z0-9])?(\.[a-z0-9]([a-z0-9-]*[a-z0-9])?)*$/;

/** The component's labels that Kubernetes accepts as its own. */
export function kubernetesLabels({ labels = [] }: Pick<ComponentDescriptor, "labels">): Record<string, string> {
  const pairs = labels.flatMap(({ name, value }) =>
    typeof value === "object" ? [] : [[name, String(value)] as const],
  );
  return Object.fromEntries(
    pairs.filter(([key, value]) => {
      const [name = "", prefix, ...more] = key.split("/").reverse();
      const validKey =
        more.length === 0 && LABEL_NAME.test(name) && (prefix === undefined || LABEL_PREFIX.test(prefix));
      return validKey && (value === "" || LABEL_NAME.test(value));
    }),
  );
}

/** The names of the objects in a tree, each once. */
export function namesIn(node: TreeNode, names = new Set<string>()): Set<string> {
  names.add(node.componentDescriptorRef.name);
  for (const child of node.references ?? []) namesIn(child, names);
  return names;
}

export function readDescriptor(pass: Pass, namespace: string, name: string): Promise<DescriptorObject | undefined> {
  return pass.read(COMPONENT_DESCRIPTOR, { namespace, name }, { specOnly: true });
}

/** Changes when one of the tree's objects is edited or deleted. */
export async function treeFingerprint(pass: Pass, namespace: string, tree: TreeNode): Promise<string> {
  const objects = await Promise.all([...namesIn(tree)].map((name) => readDescriptor(pass, namespace, name)));
  return fingerprint(objects.map((object) => object?.spec));
}

/** What decides whether two ComponentVersions can share an object. The server may drop other fields. */
function essence({ resources = [], references = [] }: Partial<DescriptorObject["spec"]> = {}): unknown {
  return [
    resources.map(({ name, version, type, extraIdentity, access, digest, labels }) => [
      name,
      version,
      type,
      extraIdentity,
      access,
      digest,
      labels?.map(({ value }) => value),
    ]),
    references.map(({ name, componentName, version, extraIdentity }) => [name, componentName, version, extraIdentity]),
  ];
}

/** Writes one object, and gives its name. */
async function writeDescriptor(pass: VersionPass, descriptor: ComponentDescriptor, usualName: string): Promise<string> {
  const { namespace, uid } = pass.object.metadata;
  const spec = componentSpec(descriptor) as DescriptorObject["spec"];
  let name = usualName;
  let before = await readDescriptor(pass, namespace, name);
  const owner = before?.metadata.ownerReferences?.[0]?.uid;
  if (owner !== undefined && owner !== uid && pass.find(BY_UID, owner).length > 0) {
    if (sameJson(essence(before?.spec), essence(spec))) return name;
    // Another ComponentVersion has the same version from elsewhere, so this one gets an object of its own.
    name = `${usualName.slice(-244).replace(/^[.-]+/, "")}-${fingerprint(uid).slice(0, 8)}`;
    before = await readDescriptor(pass, namespace, name);
  }
  const labels = { ...before?.metadata.labels, ...kubernetesLabels(descriptor) };
  const unchanged =
    before && isOwnedBy(before, pass.object) && sameJson([before.spec, before.metadata.labels ?? {}], [spec, labels]);
  const metadata = { ...before?.metadata, name, namespace, labels, ownerReferences: [ownerReference(pass.object)] };
  if (!unchanged) await pass.save(COMPONENT_DESCRIPTOR, { ...before, metadata, spec });
  return name;
}

/** Writes an object for `root` and for all that it reaches, and gives the tree. `closure` holds them all. */
export async function writeDescriptors(
  pass: VersionPass,
  root: ComponentDescriptor,
  closure: readonly ComponentDescriptor[],
): Promise<TreeNode> {
  const { namespace } = pass.object.metadata;
  const byKey = new Map(closure.map((descriptor) => [versionKey(descriptor), descriptor]));
  const written = new Map<string, string>();
  let count = 0;

  const visit = async (descriptor: ComponentDescriptor, via?: Reference): Promise<TreeNode> => {
    if (++count > CONTROLLER_LIMITS.treeNodes)
      throw new OcmError(
        "limit",
        `${versionKey(root)} has over ${CONTROLLER_LIMITS.treeNodes} paths of references, more than a status can hold`,
      );
    const usualName = descriptorName(descriptor, via?.extraIdentity);
    if (!written.has(usualName)) written.set(usualName, await writeDescriptor(pass, descriptor, usualName));
    const references: TreeNode[] = [];
    for (const reference of descriptor.references)
      references.push(
        await visit(byKey.get(versionKey({ name: reference.componentName, version: reference.version }))!, reference),
      );
    return {
      name: via?.name ?? descriptor.name,
      version: descriptor.version,
      ...(Object.keys(via?.extraIdentity ?? {}).length > 0 && { extraIdentity: via?.extraIdentity }),
      componentDescriptorRef: { name: written.get(usualName)!, namespace },
      ...(references.length > 0 && { references }),
    };
  };
  return visit(byKey.get(versionKey(root))!);
}

/** Deletes the objects of earlier versions. A ComponentVersion that shared one writes it again. */
export async function pruneDescriptors(pass: VersionPass, tree: TreeNode): Promise<void> {
  const used = namesIn(tree);
  for (const { metadata } of pass.find(BY_OWNER, pass.object.metadata.uid))
    if (!used.has(metadata.name) && !metadata.deletionTimestamp) await pass.kube.delete(COMPONENT_DESCRIPTOR, metadata);
}

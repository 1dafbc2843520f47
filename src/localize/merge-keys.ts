// What Kubernetes declares about the lists of its built-in kinds. A list that is not named here is replaced whole.

const BUILT_IN_GROUP =
  /^(|apps|autoscaling|batch|extensions|policy|(admissionregistration|apiextensions|apiregistration|certificates|coordination|discovery|events|flowcontrol\.apiserver|networking|node|rbac\.authorization|resource|scheduling|storage)\.k8s\.io)$/;

/** By the list's field. Entries pair by the first key; a further one counts where both entries have it. */
const MERGE_KEYS = new Map<string, readonly string[]>([
  ...[
    "containers",
    "drivers",
    "env",
    "ephemeralContainers",
    "imagePullSecrets",
    "initContainers",
    "matchConditions",
    "resourceClaims",
    "schedulingGates",
    "secrets",
    "variables",
    "volumes",
    "webhooks",
  ].map((field): [string, string[]] => [field, ["name"]]),
  ["conditions", ["type"]],
  ["finalizers", []],
  ["hostAliases", ["ip"]],
  ["ownerReferences", ["uid"]],
  ["podCIDRs", []],
  ["topologySpreadConstraints", ["topologyKey", "whenUnsatisfiable"]],
  ["volumeDevices", ["devicePath"]],
  ["volumeMounts", ["mountPath"]],
]);

/** The keys by which the entries of a list pair; none for a set of scalars; nothing if the list is replaced. */
export function mergeKeysOf(group: string, kind: string, fields: readonly string[]): readonly string[] | undefined {
  if (!BUILT_IN_GROUP.test(group) || kind === "CustomResourceDefinition") return undefined;
  const [parent = "", field = ""] = [fields.at(-2), fields.at(-1)];
  if (field === "ports" && /containers$/i.test(parent)) return ["containerPort", "protocol"];
  if (field === "ports" && kind === "Service" && parent === "spec") return ["port", "protocol"];
  if (field === "imagePullSecrets" && kind === "ServiceAccount") return undefined;
  if (field === "volumes" && kind === "PodSecurityPolicy") return undefined;
  return MERGE_KEYS.get(field);
}

import { OcmError } from "../base/errors.ts";
import { getOwn, isObject, type JsonObject } from "../base/json.ts";
import { closest } from "../base/text.ts";
import type { Access } from "../model/types.ts";
import { accessKind } from "../repository/artifact.ts";
import type { AccessMethod, Artifact, Client, ComponentVersion, Extensions } from "../repository/types.ts";

const IMAGE_TYPES = ["ociArtifact", "ociRegistry", "ociImage", "OCIImage"];
const GIT_TYPES = ["git", "Git", "git/v1alpha1", "Git/v1alpha1"];
const LAYER_TYPES = ["ociBlob", "OCIImageLayer"];

// This one method needs the table itself, to open the resource that it finds.
const ocm: AccessMethod = async (access, { client, version }) => {
  const [{ followOcmAccess, ocmFields }, { readFields }] = await Promise.all([
    import("./ocm.ts"),
    import("./fields.ts"),
  ]);
  const found = await followOcmAccess(client, readFields(ocmFields, access), version);
  return openArtifact(client, found.resource.access, found.version);
};

/** The built-in methods by their type names, each of which also exists with `/v1`. */
const METHODS: [types: string[], load: () => Promise<{ method: AccessMethod }>][] = [
  [["localBlob", "LocalBlob", "localFilesystemBlob", "localOciBlob"], () => import("./local-blob.ts")],
  [IMAGE_TYPES, () => import("./oci-artifact.ts")],
  [["relativeOciReference"], () => import("./relative-oci-reference.ts")],
  [LAYER_TYPES, () => import("./oci-blob.ts")],
  [["helm", "Helm"], () => import("./helm.ts")],
  [["wget", "Wget"], () => import("./wget.ts")],
  [["s3", "S3", "s3/v2", "S3/v2", "S3Bucket", "s3Bucket"], () => import("./s3.ts")],
  [GIT_TYPES, () => import("./git.ts")],
  [["gitHub", "github", "GitHub"], () => import("./github.ts")],
  [["maven", "Maven"], () => import("./maven.ts")],
  [["npm", "NPM"], () => import("./npm.ts")],
  [["ocm"], () => Promise.resolve({ method: ocm })],
  [["none", "None"], () => import("./none.ts")],
];

async function methodFor(client: Client, access: Access): Promise<AccessMethod> {
  const kind = accessKind(access);
  const from = ({ accessMethods }: Extensions): AccessMethod | undefined =>
    getOwn(accessMethods, access.type) ?? getOwn(accessMethods, kind);
  const load = METHODS.find(([types]) => types.includes(kind))?.[1];
  const method = from(client.extensions) ?? (load ? (await load()).method : from(await client.plugins()));
  if (method) return method;
  const similar = closest(
    kind,
    METHODS.flatMap(([types]) => types),
  );
  throw new OcmError("unsupported", `the access type ${access.type} is unknown, so its content cannot be read`, {
    details: { try: similar ? `the type ${similar}` : "install a plugin that provides it" },
  });
}

/** The content that an access stands for. `version` holds the access; local and relative ones need it. */
export async function openArtifact(client: Client, access: Access, version?: ComponentVersion): Promise<Artifact> {
  return (await methodFor(client, access))(access, { client, version });
}

function textField(access: JsonObject, name: string): string | undefined {
  const value = Object.entries(access).find(([key]) => key.toLowerCase() === name.toLowerCase())?.[1];
  return typeof value === "string" ? value : undefined;
}

/** The reference under which a registry serves the content of an access, if one does. Nothing is fetched. */
export function imageReferenceOf(access: Access, version?: ComponentVersion): string | undefined {
  const kind = accessKind(access);
  if (IMAGE_TYPES.includes(kind)) return textField(access, "imageReference");
  if (LAYER_TYPES.includes(kind)) {
    const [ref, digest] = [textField(access, "ref"), textField(access, "digest")];
    return ref && digest && `${ref}@${digest}`;
  }
  if (kind === "relativeOciReference") {
    const [origin, reference] = [version?.repository.storage?.origin, textField(access, "reference")];
    return origin && reference && `${origin.replace(/^https:\/\//, "")}/${reference}`;
  }
  const { globalAccess } = access;
  if (!isObject(globalAccess) || typeof globalAccess.type !== "string") return undefined;
  return imageReferenceOf(globalAccess as Access, version);
}

/** Why intact content may not fit a digest that another tool recorded: its tgz is built anew on each read. */
export function digestCaveat(access: Access): string | undefined {
  const kind = accessKind(access);
  const isOneFile = textField(access, "classifier") !== undefined && textField(access, "extension");
  if (!GIT_TYPES.includes(kind) && (kind.toLowerCase() !== "maven" || isOneFile)) return undefined;
  return (
    `a ${access.type} access is packed anew on each read, so a digest from another OCM tool can be checked only ` +
    `after that tool has copied the resource by value`
  );
}

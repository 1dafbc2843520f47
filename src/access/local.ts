import { OcmError } from "../base/errors.ts";
import type { RepositorySpec } from "../oci/store.ts";
import type { Client } from "../repository/types.ts";

/** Refuses to read this machine's own files where descriptors come from others, as in the controllers. */
export function allowLocal(client: Client, what: string): void {
  if (client.settings.attributes.localaccess === false)
    throw new OcmError("denied", `${what} lies on this machine, which an access may not read here`);
}

/** The client for opening a place that a descriptor names, which could be an archive or the Docker daemon. */
export function guarded(client: Client): Client {
  const openStorage: Client["openStorage"] = async (spec: RepositorySpec, options) => {
    if (spec.type !== "OCIRegistry") allowLocal(client, `the ${spec.type}`);
    return client.openStorage(spec, options);
  };
  return client.settings.attributes.localaccess === false ? { ...client, openStorage } : client;
}

import { entriesOf, type Settings } from "../../config/settings.ts";
import { createClient } from "../../repository/client.ts";
import type { Client } from "../../repository/types.ts";
import type { ComponentVersionObject } from "../api/types.ts";
import { step } from "../runtime/outcome.ts";
import type { Pass } from "../runtime/pass.ts";
import type { Services } from "../services.ts";
import { type Places, readCredentials } from "./credentials.ts";

const NETWORK_VARIABLES = /^((https?|no)_proxy|SSL_CERT_(FILE|DIR)|NODE_EXTRA_CA_CERTS|PATH)$/i;

/** The part of the operator's settings that objects may use: time limits, proxies and roots, but no login and no file. */
export function networkSettings(settings: Settings): Settings {
  return {
    entries: entriesOf(settings, "http", "rootcerts"),
    attributes: { localaccess: false },
    env: Object.fromEntries(Object.entries(settings.env).filter(([name]) => NETWORK_VARIABLES.test(name))),
    credentials: () => Promise.resolve(undefined),
  };
}

export function placesOf({ metadata, spec }: ComponentVersionObject): Places {
  const { repository: source, destination, serviceAccountName } = spec;
  return { namespace: metadata.namespace, source, destination, serviceAccountName };
}

/**
 * A client with the credentials that `places` name; if one is missing, the object stalls for `reason`. It is for this
 * pass alone, so that no token or cached answer passes from one object to another.
 */
export async function logIn(
  pass: Pass,
  services: Services,
  places: Places,
  reason = "AuthenticatedContextCreationFailed",
): Promise<Client> {
  const credentials = await step(reason, "stalled", () => readCredentials(pass, places));
  const settings = { ...services.network, credentials };
  const client = createClient({ settings, http: services.httpFor(pass), signal: pass.signal, log: pass.log });
  pass.afterwards(() => client.close());
  return client;
}

import * as v from "valibot";
import { parseJson } from "../../base/json.ts";
import { fields, parseWith } from "../../base/schema.ts";
import { readTextFile } from "../../base/text.ts";
import { expandHome } from "../../base/links.ts";
import { type Settings } from "../../config/settings.ts";
import type { SigstoreServices, SigstoreTrust } from "../types.ts";

const text = v.optional(v.string());
// Strict, since a misspelt address would send a release's digest to the public log.
const schema = fields({ fulcioURL: text, rekorURL: text, OIDCIssuer: text, OIDCClientID: text, trustedRoot: text });

/** The attribute `sigstore`. */
export function configuredSigstore(settings: Settings): SigstoreServices & { trustedRoot?: string } {
  return parseWith(schema, settings.attributes.sigstore ?? {}, "the attribute sigstore");
}

/** The content of the given `trusted_root.json`, else of the one that the attribute names. */
export async function readTrustedRoot(
  given: string | undefined,
  settings: Settings,
): Promise<SigstoreTrust["trustedRoot"]> {
  const path = given ?? configuredSigstore(settings).trustedRoot;
  return path === undefined ? undefined : parseJson(await readTextFile(expandHome(path, settings.home)), path);
}

import { about, OcmError } from "../base/errors.ts";
import { isObject } from "../base/json.ts";
import { parseYaml } from "../base/yaml.ts";
import { consumerFor } from "../config/settings.ts";
import type { Client } from "../repository/types.ts";
import { HASH_NAMES } from "./hash.ts";
import { keyText, looksLikePem } from "./pem.ts";
import { decodeRsa, PEM_SIGNATURE, type RsaAlgorithm, type RsaSignature } from "./rsa.ts";
import { callService, serviceUrl } from "./service-call.ts";
import type { KeyData, Payload, SignatureValue } from "./types.ts";

const SERVICE = "the signing service";

function addressIn(data: KeyData): string {
  const what = "the private key of a signing service";
  // A real key that was given by mistake must not show up in the YAML parser's message.
  const document = looksLikePem(data) ? null : parseYaml(keyText(data, what), what);
  if (isObject(document) && typeof document.url === "string") return document.url;
  throw new OcmError("invalid", `${what} must be the YAML text "url: URL"`);
}

/** Has a remote service sign a digest. The answer is a PEM signature, which is stored as it came. */
export async function askSigningService(
  client: Client,
  address: KeyData,
  algorithm: RsaAlgorithm,
  payload: Payload,
): Promise<{ value: SignatureValue; signature: RsaSignature }> {
  const base = addressIn(address);
  const url = serviceUrl(SERVICE, base, `sign/${algorithm.toLowerCase()}`);
  url.searchParams.set("hashAlgorithm", HASH_NAMES[payload.hash]);
  const login = (await client.settings.credentials(consumerFor("Signingserver.gardener.cloud", base)))?.properties;
  const answer = await callService(client.http, SERVICE, {
    url: url.href,
    headers: { accept: PEM_SIGNATURE },
    body: payload.digest,
    tls: login && { cert: login.clientCert, key: login.privateKey, ca: login.caCerts },
  });
  const value = { algorithm, mediaType: PEM_SIGNATURE, value: answer.toString() };
  try {
    return { value, signature: decodeRsa(algorithm, value) };
  } catch (error) {
    throw about(`the answer of ${SERVICE} at ${url.origin}`, error);
  }
}

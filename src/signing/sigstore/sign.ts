import { createHash } from "node:crypto";
import { bundleToJSON } from "@sigstore/bundle";
import { DEFAULT_FULCIO_URL, DEFAULT_REKOR_URL, FulcioSigner } from "@sigstore/sign";
import { lazy } from "../../base/concurrency.ts";
import { concerning, OcmError } from "../../base/errors.ts";
import type { Client } from "../../repository/types.ts";
import { callService, serviceUrl } from "../service-call.ts";
import type { Payload, SignatureValue, SigstoreServices } from "../types.ts";
import { BUNDLE, LOG_ENTRY } from "./formats.ts";
import { bundleFromAnswer, proposedEntry } from "./log-entry.ts";
import { identityToken } from "./token.ts";

function messageFor(algorithm: string, { hash, digest, message }: Payload): Buffer {
  if (algorithm === BUNDLE.algorithm) return digest;
  if (hash !== "sha256") throw new OcmError("unsupported", `the algorithm ${algorithm} signs only SHA-256 digests`);
  if (!message) throw new OcmError("unsupported", `the algorithm ${algorithm} cannot sign a bare digest`);
  return message;
}

/** Signs with a key that is thrown away, under a Fulcio certificate for an OIDC identity, and logs that in Rekor. */
export function keylessSigner(
  client: Client,
  algorithm: string,
  services: SigstoreServices = {},
): (payload: Payload) => Promise<SignatureValue> {
  const fulcio = serviceUrl("Fulcio", services.fulcioURL || DEFAULT_FULCIO_URL);
  const rekor = serviceUrl("Rekor", services.rekorURL || DEFAULT_REKOR_URL, "api/v1/log/entries");
  const token = lazy(() => identityToken(client, services));
  return async (payload) => {
    const message = messageFor(algorithm, payload);
    // Asked for here, since Fulcio's client would hide why there is none.
    await token();
    const signer = new FulcioSigner({
      fulcioBaseURL: fulcio.href.replace(/\/$/, ""),
      identityProvider: { getToken: token },
    });
    const { signature, key } = await concerning(`Fulcio at ${fulcio.origin}`, () => signer.sign(message));
    if (key.$case !== "x509Certificate") throw new OcmError("failed", `Fulcio at ${fulcio.origin} gave no certificate`);
    // The Go CLI logs the bare key for `sigstore`. It verifies a certificate too, and only that names the signer.
    const entry = proposedEntry(createHash("sha256").update(message).digest(), signature, key.certificate);
    const headers = { "content-type": "application/json", accept: "application/json" };
    const answer = await callService(client.http, "Rekor", { url: rekor.href, headers, body: JSON.stringify(entry) });
    const bundle = bundleFromAnswer(answer);
    if (algorithm !== BUNDLE.algorithm) return { ...LOG_ENTRY, algorithm, value: answer.toString("base64") };
    return { ...BUNDLE, value: Buffer.from(JSON.stringify(bundleToJSON(bundle))).toString("base64") };
  };
}

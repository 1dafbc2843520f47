import { lazy } from "../base/concurrency.ts";
import { OcmError } from "../base/errors.ts";
import { getOwn } from "../base/json.ts";
import type { Client } from "../repository/types.ts";
import { isKeyPair, parsePrivateKey, parsePublicKey } from "./keys.ts";
import { byName } from "./names.ts";
import {
  encodeRsa,
  isRsaAlgorithm,
  isValidRsa,
  PKCS1,
  PSS,
  type RsaAlgorithm,
  type RsaSignature,
  signRsa,
} from "./rsa.ts";
import { isSigstoreAlgorithm, SIGSTORE_ALGORITHMS } from "./sigstore/formats.ts";
import type { KeyData, Payload, SignatureValue, SignerOptions } from "./types.ts";

export type SignFunction = (payload: Payload) => Promise<SignatureValue>;

const SERVICE_ALGORITHMS: Record<string, RsaAlgorithm> = { "rsa-signingservice": PKCS1, "rsapss-signingservice": PSS };

export const SIGNING_ALGORITHMS = [PKCS1, PSS, ...Object.keys(SERVICE_ALGORITHMS), ...SIGSTORE_ALGORITHMS];

/** The subject of a chain's leaf, once the chain is found fit to sign with today. Nothing without certificates. */
async function issuerOf(chain: Buffer[], { name, trust = {} }: SignerOptions): Promise<string | undefined> {
  if (chain.length === 0) return undefined;
  const { checkSigningChain } = await import("./x509/signer.ts");
  return checkSigningChain(chain, name, trust);
}

function knownKeyOf({ name = "default", trust }: SignerOptions): ReturnType<typeof parsePublicKey> | undefined {
  const data = byName(trust?.publicKeys, name);
  return data ? parsePublicKey(data, "the public key") : undefined;
}

function keySigner(algorithm: RsaAlgorithm, privateKey: KeyData, options: SignerOptions): SignFunction {
  const prepare = lazy(async () => {
    const key = parsePrivateKey(privateKey, "the private key");
    const known = knownKeyOf(options);
    if (known && !isKeyPair(key, known.key))
      throw new OcmError("signature", "the public key does not belong to the private key");
    const chain = known?.chain ?? [];
    return { key, chain, issuer: await issuerOf(chain, options) };
  });
  return async (payload) => {
    const { key, chain, issuer } = await prepare();
    return { ...encodeRsa({ algorithm, bytes: signRsa(algorithm, key, payload), chain }), issuer };
  };
}

/** A service's answer is checked before it is stored, as far as there is a key to check it with. */
function checkAnswer(answer: RsaSignature, { hash, message }: Payload, options: SignerOptions): void {
  const own =
    answer.chain.length > 0 ? parsePublicKey(encodeRsa(answer).value, "the service's certificate") : undefined;
  for (const signer of [own, knownKeyOf(options)])
    if (signer && message && !isValidRsa(answer, signer.key, hash, message))
      throw new OcmError("signature", "the signing service's answer is no signature of the digest by the expected key");
}

function serviceSigner(
  client: Client,
  algorithm: RsaAlgorithm,
  address: KeyData,
  options: SignerOptions,
): SignFunction {
  return async (payload) => {
    const { askSigningService } = await import("./signing-service.ts");
    const answer = await askSigningService(client, address, algorithm, payload);
    checkAnswer(answer.signature, payload, options);
    return { ...answer.value, issuer: await issuerOf(answer.signature.chain, options) };
  };
}

/** A function that signs digests. What can be seen to be missing is refused here, before any content is read. */
export function createSigner(client: Client, options: SignerOptions): SignFunction {
  const { algorithm = PKCS1, privateKey, name } = options;
  if (isSigstoreAlgorithm(algorithm)) {
    const keyless = lazy(async () =>
      (await import("./sigstore/sign.ts")).keylessSigner(client, algorithm, options.sigstore),
    );
    return async (payload) => (await keyless())(payload);
  }
  const remote = getOwn(SERVICE_ALGORITHMS, algorithm);
  if (!remote && !isRsaAlgorithm(algorithm))
    throw new OcmError("unsupported", `the signature algorithm ${JSON.stringify(algorithm)} is not supported`, {
      details: { known: SIGNING_ALGORITHMS.join(", ") },
    });
  if (privateKey === undefined)
    throw new OcmError("usage", `no private key is known for ${JSON.stringify(name)}`, {
      details: { try: "give one with --private-key NAME=FILE, or make one with: ocm create rsakeypair" },
    });
  if (remote) return serviceSigner(client, remote, privateKey, options);
  return keySigner(algorithm as RsaAlgorithm, privateKey, options);
}

import { type Bundle, toMessageSignatureBundle, type TransparencyLogEntry } from "@sigstore/bundle";
import * as v from "valibot";
import { OcmError } from "../../base/errors.ts";
import { parseJson } from "../../base/json.ts";
import { parseWith } from "../../base/schema.ts";
import { certificatesIn, parsePem } from "../pem.ts";

const WHAT = "the log entry";
const bytes = (encoding: "hex" | "base64"): v.GenericSchema<string, Buffer> =>
  v.pipe(
    v.string(),
    v.transform((text) => Buffer.from(text, encoding)),
  );
const count = v.pipe(v.number(), v.transform(String));

const entrySchema = v.object({
  body: bytes("base64"),
  integratedTime: count,
  logID: bytes("hex"),
  logIndex: count,
  verification: v.object({
    signedEntryTimestamp: bytes("base64"),
    inclusionProof: v.object({
      checkpoint: v.string(),
      hashes: v.array(bytes("hex")),
      logIndex: count,
      rootHash: bytes("hex"),
      treeSize: count,
    }),
  }),
});
const bodySchema = v.object({
  apiVersion: v.literal("0.0.1"),
  kind: v.literal("hashedrekord"),
  spec: v.object({
    data: v.object({ hash: v.object({ algorithm: v.literal("sha256"), value: bytes("hex") }) }),
    signature: v.object({ content: bytes("base64"), publicKey: v.object({ content: bytes("base64") }) }),
  }),
});

/** What asks Rekor to log a signature of a SHA-256 digest. */
export function proposedEntry(digest: Buffer, signature: Buffer, certificate: string): v.InferInput<typeof bodySchema> {
  const publicKey = { content: Buffer.from(certificate).toString("base64") };
  return {
    apiVersion: "0.0.1",
    kind: "hashedrekord",
    spec: {
      data: { hash: { algorithm: "sha256", value: digest.toString("hex") } },
      signature: { content: signature.toString("base64"), publicKey },
    },
  };
}

/** Rekor's answer `{UUID: entry}` as a bundle, which is what Sigstore's verifier takes. */
export function bundleFromAnswer(answer: Buffer): Bundle {
  const entries = Object.values(parseWith(v.record(v.string(), entrySchema), parseJson(answer.toString(), WHAT), WHAT));
  const [entry] = entries;
  if (!entry || entries.length > 1) throw new OcmError("signature", `it holds ${entries.length} log entries, not one`);
  const { apiVersion, kind, spec } = parseWith(bodySchema, parseJson(entry.body.toString(), WHAT), WHAT);
  const [certificate] = certificatesIn(parsePem(spec.signature.publicKey.content, WHAT));
  if (!certificate)
    throw new OcmError("signature", "its log entry has a bare key and no certificate, so nothing shows who signed", {
      details: { try: "have the version signed again with --algorithm sigstore-v2" },
    });
  const { signedEntryTimestamp, inclusionProof } = entry.verification;
  const logged: TransparencyLogEntry = {
    logIndex: entry.logIndex,
    logId: { keyId: entry.logID },
    kindVersion: { kind, version: apiVersion },
    integratedTime: entry.integratedTime,
    inclusionPromise: { signedEntryTimestamp },
    inclusionProof: { ...inclusionProof, checkpoint: { envelope: inclusionProof.checkpoint } },
    canonicalizedBody: entry.body,
  };
  const bundle = toMessageSignatureBundle({
    digest: spec.data.hash.value,
    signature: spec.signature.content,
    certificate,
  });
  return { ...bundle, verificationMaterial: { ...bundle.verificationMaterial, tlogEntries: [logged] } };
}

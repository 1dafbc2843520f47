import { constants, createHash, randomBytes, verify } from "node:crypto";
import { fromBER, Integer, Null, ObjectIdentifier, OctetString, type Sequence } from "asn1js";
import {
  AlgorithmIdentifier,
  IssuerAndSerialNumber,
  MessageImprint,
  SignedData,
  type SignerInfo,
  TimeStampReq,
  TimeStampResp,
  TSTInfo,
} from "pkijs";
import { concerning, OcmError } from "../../base/errors.ts";
import { getOwn } from "../../base/json.ts";
import type { HttpClient } from "../../http/types.ts";
import type { Signature } from "../../model/types.ts";
import { decoding } from "../keys.ts";
import { formatPem, parsePem } from "../pem.ts";
import { callService, serviceUrl } from "../service-call.ts";
import type { Payload, Trust } from "../types.ts";
import { type Certificate, formatTime, readChain } from "./certificate.ts";
import { checkChain } from "./chain.ts";

const SERVICE = "the timestamp authority";
const PEM_TYPE = "TIMESTAMP INFO";
const HASH_IDS = {
  sha256: "2.16.840.1.101.3.4.2.1",
  sha384: "2.16.840.1.101.3.4.2.2",
  sha512: "2.16.840.1.101.3.4.2.3",
};
const HASHES = Object.fromEntries(Object.entries(HASH_IDS).map(([name, id]) => [id, name]));
const TST_INFO = "1.2.840.113549.1.9.16.1.4";
const CONTENT_TYPE = "1.2.840.113549.1.9.3";
const MESSAGE_DIGEST = "1.2.840.113549.1.9.4";
const RSA_PSS = "1.2.840.113549.1.1.10";

/** A token whose own signature holds. Whether its signer is trusted is still open. */
interface Token {
  info: TSTInfo;
  signer: Certificate;
  others: Certificate[];
}

function refuse(problem: string): never {
  throw new OcmError("signature", problem);
}

/** The certificates byte for byte: encoding them anew could change what their issuers signed. */
function certificatesOf(signedData: Sequence): Uint8Array[] {
  const set = signedData.valueBlock.value.find(({ idBlock }) => idBlock.tagClass === 3 && idBlock.tagNumber === 0);
  const members = (set as Sequence | undefined)?.valueBlock.value ?? [];
  return members.filter(({ idBlock }) => idBlock.tagClass === 1).map((member) => member.valueBeforeDecodeView);
}

function hasSigned({ x509, asn1 }: Certificate, signer: SignerInfo, hash: string): boolean {
  const { sid } = signer as { sid: unknown };
  if (sid instanceof IssuerAndSerialNumber && !sid.serialNumber.isEqual(asn1.serialNumber)) return false;
  const pss = { padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: constants.RSA_PSS_SALTLEN_AUTO };
  const key = { key: x509.publicKey, ...(signer.signatureAlgorithm.algorithmId === RSA_PSS ? pss : {}) };
  return verify(hash, Buffer.from(signer.signedAttrs!.encodedValue), key, signer.signature.valueBlock.valueHexView);
}

/** Reads a CMS `SignedData`, and checks that it is a signed statement about the digest. */
function openToken(der: Uint8Array, { hash, digest }: Payload): Token {
  const tree = fromBER(new Uint8Array(der)).result as Sequence;
  const { encapContentInfo, signerInfos } = new SignedData({ schema: tree });
  const [signerInfo] = signerInfos;
  if (encapContentInfo.eContentType !== TST_INFO || !encapContentInfo.eContent || !signerInfo?.signedAttrs)
    refuse("it is not an RFC 3161 token");
  const content = Buffer.from(encapContentInfo.eContent.getValue());
  const info = TSTInfo.fromBER(new Uint8Array(content));
  const { hashAlgorithm, hashedMessage } = info.messageImprint;
  if (hashAlgorithm.algorithmId !== HASH_IDS[hash] || !digest.equals(hashedMessage.valueBlock.valueHexView))
    refuse("it is about another digest");

  const signerHash = getOwn(HASHES, signerInfo.digestAlgorithm.algorithmId) ?? refuse("it is signed with a weak hash");
  const attribute = (id: string): unknown =>
    signerInfo.signedAttrs?.attributes.find(({ type }) => type === id)?.values[0];
  const [type, sum] = [attribute(CONTENT_TYPE), attribute(MESSAGE_DIGEST)];
  const coversContent =
    type instanceof ObjectIdentifier &&
    type.getValue() === TST_INFO &&
    sum instanceof OctetString &&
    createHash(signerHash).update(content).digest().equals(sum.valueBlock.valueHexView);
  const certificates = readChain(certificatesOf(tree));
  const signer = certificates.find((certificate) => hasSigned(certificate, signerInfo, signerHash));
  if (!coversContent || !signer) refuse("the authority's signature does not hold");
  return { info, signer, others: certificates.filter((certificate) => certificate !== signer) };
}

/** The time at which a trusted authority saw a digest. `pem` is a signature's `timestamp.value`. */
export async function verifyTimestamp(pem: string, payload: Payload, trust: Trust): Promise<Date> {
  const block =
    parsePem(pem, "the token").find(({ type }) => type === PEM_TYPE) ?? refuse(`it has no block ${PEM_TYPE}`);
  const { info, signer, others } = decoding("the token", () => openToken(block.bytes, payload));
  await checkChain(signer, others, { purpose: "time stamping", time: info.genTime, trust });
  return info.genTime;
}

/** The bare `SignedData` of an answer, which is the form that descriptors store. */
function signedDataIn(answer: Buffer): Uint8Array {
  const { status, timeStampToken } = TimeStampResp.fromBER(new Uint8Array(answer));
  if (status.status > 1 || !timeStampToken) {
    const reasons = status.statusStrings?.map((text) => text.getValue()).join("; ");
    throw new OcmError("failed", `the request was rejected${reasons ? `: ${reasons}` : ""}`);
  }
  return (timeStampToken.content as Sequence).valueBeforeDecodeView;
}

/** Has an RFC 3161 service timestamp a digest. */
export async function requestTimestamp(
  http: HttpClient,
  url: string,
  payload: Payload,
): Promise<Signature["timestamp"]> {
  const nonce = Integer.fromBigInt(randomBytes(8).readBigUInt64BE());
  const messageImprint = new MessageImprint({
    hashAlgorithm: new AlgorithmIdentifier({ algorithmId: HASH_IDS[payload.hash], algorithmParams: new Null() }),
    hashedMessage: new OctetString({ valueHex: new Uint8Array(payload.digest) }),
  });
  const query = new TimeStampReq({ version: 1, messageImprint, nonce, certReq: true });
  const address = serviceUrl(SERVICE, url);
  const answer = await callService(http, SERVICE, {
    url: address.href,
    headers: { "content-type": "application/timestamp-query" },
    body: Buffer.from(query.toSchema().toBER()),
  });
  return concerning(`the timestamp from ${address.origin}`, async () => {
    const der = decoding("the answer", () => signedDataIn(answer));
    const { info } = decoding("the token", () => openToken(der, payload));
    if (info.nonce?.toBigInt() !== nonce.toBigInt()) refuse("it answers another request");
    return { value: formatPem(PEM_TYPE, der), time: formatTime(info.genTime) };
  });
}

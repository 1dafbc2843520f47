import type { DigestAlgorithm } from "../base/digest.ts";
import type { Json } from "../base/json.ts";
import type { Signature } from "../model/types.ts";

/** The text or bytes of a key or certificate file. */
export type KeyData = string | Uint8Array;

/** Whom a verifier believes. Nothing inside a signature adds to it. */
export interface Trust {
  /** By signature name: a PEM public key, or a certificate chain that must lead to one of the roots. */
  publicKeys?: Readonly<Record<string, KeyData>>;
  /** PEM certificates of the authorities for signers and timestamps. */
  roots?: readonly KeyData[];
  /** Trust the system's root certificates too. */
  systemRoots?: boolean;
  /** By signature name: what a certificate's subject must contain, if not that name. `CN=acme.org,O=Acme` */
  issuers?: Readonly<Record<string, string>>;
  /** Who must have made a keyless signature. */
  sigstore?: SigstoreTrust;
}

/** The one identity whose keyless signatures are accepted. */
export interface SigstoreTrust {
  /** The certificate's subject alternative name, exactly: an e-mail address or the URL of a workflow. */
  identity: string;
  /** The OIDC issuer that vouched for it, exactly. */
  issuer: string;
  /** The content of a `trusted_root.json`. Without it, the public instance's is fetched. */
  trustedRoot?: Json;
}

/** Where keyless signing happens. The defaults are the public Sigstore instance's. */
export interface SigstoreServices {
  fulcioURL?: string;
  rekorURL?: string;
  OIDCIssuer?: string;
  OIDCClientID?: string;
  /** An OIDC token. Without it, one comes from the environment or from a login. */
  token?: string;
}

/** What to sign with. */
export interface SignerOptions {
  /** The name that the key goes by in `trust`, and that its certificate must have. */
  name?: string;
  /** `RSASSA-PKCS1-V1_5` by default. */
  algorithm?: string;
  /** A PEM RSA key; for a signing service, the YAML text `url: URL`; for Sigstore, nothing. */
  privateKey?: KeyData;
  /** A public key of this name must fit the private one. A certificate is checked, and goes into the signature. */
  trust?: Trust;
  sigstore?: SigstoreServices;
}

/** What is signed: a digest, and the message behind it if that is known. */
export interface Payload {
  hash: DigestAlgorithm;
  digest: Buffer;
  message?: Buffer;
}

/** The inner object of a signature, which routing slips use too. */
export type SignatureValue = Signature["signature"];

export type Warn = (message: string) => void;

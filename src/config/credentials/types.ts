import { OcmError } from "../../base/errors.ts";
import type { Log } from "../../base/log.ts";
import { readTextFile } from "../../base/text.ts";
import { expandHome } from "../../base/links.ts";
import { type ConsumerIdentity, type Credentials, type Settings } from "../settings.ts";

export interface CredentialContext {
  settings: Settings;
  log: Log;
  signal?: AbortSignal;
}

/** Credentials that are on offer for an identity. They are fetched only for the winner, since that may run a program. */
export interface Offer {
  identity: ConsumerIdentity;
  origin: string;
  /** Nothing means that the source turned out to have none. */
  fetch(): Promise<Credentials | undefined>;
}

/** A source of credentials, by name and by who they are for. */
export interface CredentialRepository {
  offers: readonly Offer[];
  named(name: string): Promise<Credentials | undefined>;
}

/** Refuses what configuration from elsewhere, such as a cluster's Secret, may not do on this machine. */
export function requireLocal({ settings }: CredentialContext, what: string): void {
  if (settings.home === undefined) throw new OcmError("denied", `this configuration may not ${what}`);
}

export function readLocalFile(path: string, context: CredentialContext): Promise<string> {
  requireLocal(context, `read the file ${path}`);
  return readTextFile(expandHome(path, context.settings.home));
}

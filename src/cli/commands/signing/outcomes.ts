import { mapParallel } from "../../../base/concurrency.ts";
import { describeError, OcmError } from "../../../base/errors.ts";
import { versionKey } from "../../../model/identity.ts";
import type { Client, ComponentVersion } from "../../../repository/types.ts";
import { formatDigest } from "../../../signing/hash.ts";
import type { Verification } from "../../../signing/verify.ts";
import type { FlagValues, Terminal } from "../../command.ts";
import type { recordFlags } from "./flags.ts";

/** The results for the versions that succeeded, and the exit code. */
export interface Outcomes<T> {
  done: { version: ComponentVersion; result: T }[];
  code: number;
}

/** Runs a job for each version. One that fails is reported, and the others go on. */
export async function forEachVersion<T>(
  { client, terminal }: { client: Client; terminal: Terminal },
  versions: ComponentVersion[],
  slots: number,
  job: (version: ComponentVersion) => Promise<T>,
): Promise<Outcomes<T>> {
  // A script must not take "nothing was checked" for success.
  if (versions.length === 0) throw new OcmError("not-found", "no component version fits the arguments");
  const results = await mapParallel(versions, slots, async (version) => {
    try {
      return [{ version, result: await job(version) }];
    } catch (error) {
      client.signal.throwIfAborted();
      const [key, text] = [versionKey(version.descriptor), describeError(error)];
      terminal.note(`Error: ${text.includes(key) ? "" : `${key}: `}${text}`);
      return [];
    }
  });
  const done = results.flat();
  return { done, code: done.length === versions.length ? 0 : 1 };
}

/** Notes the versions in the record if the flags ask for that, and prints a line for each. */
export async function reportSuccess(
  { client, terminal, flags }: { client: Client; terminal: Terminal; flags: FlagValues<typeof recordFlags> },
  verb: "signed" | "verified",
  { done, code }: Outcomes<Verification>,
): Promise<number> {
  const signed = done.map(({ result }) => result).filter((result) => result.signatures.length > 0);
  if ((flags.verified !== undefined || flags["remember-verified"]) && signed.length > 0) {
    const { recordVerified, verifiedFile } = await import("../../../signing/verified.ts");
    await recordVerified(verifiedFile(flags.verified, client.settings), signed);
  }
  for (const { version, result } of done)
    terminal.print(`successfully ${verb} ${versionKey(version.descriptor)} (digest ${formatDigest(result.digest)})`);
  return code;
}

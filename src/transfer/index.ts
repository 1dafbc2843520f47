import type { Client, ComponentVersion, Repository } from "../repository/types.ts";
import type { TransferOptions } from "./options.ts";
import { planTransfer } from "./plan.ts";
import { runTransfer } from "./run.ts";
import type { TransferReport } from "./types.ts";

/** Plans and runs a transfer as a part of other work: the first failure is thrown, and the caller commits. */
export async function transferVersions(
  client: Client,
  roots: readonly ComponentVersion[],
  target: Repository,
  options: TransferOptions = {},
): Promise<TransferReport> {
  const report = await runTransfer(await planTransfer(client, roots, target, options), { commit: false });
  const error = report.versions.find((version) => version.error)?.error;
  if (error) throw error;
  return report;
}

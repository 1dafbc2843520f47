import { cached } from "../../../base/concurrency.ts";
import { describeError, OcmError } from "../../../base/errors.ts";
import { parseSize } from "../../../base/text.ts";
import type { ArchiveFormat } from "../../../oci/store.ts";
import { type SelectedId, selectVersions } from "../../../repository/select.ts";
import type { Client, Repository } from "../../../repository/types.ts";
import type { TransferOptions } from "../../../transfer/options.ts";
import { planTransfer } from "../../../transfer/plan.ts";
import { runTransfer } from "../../../transfer/run.ts";
import { findScript } from "../../../transfer/script.ts";
import type { PlannedElement, TransferPlan, TransferReport } from "../../../transfer/types.ts";
import type { FlagValues, Invocation, Terminal } from "../../command.ts";
import { openLookups, parseRegistration } from "../../flags.ts";
import { formatData } from "../../output.ts";
import { type ProgressTask, startProgress } from "../../progress.ts";
import type { copyFlags, deepFlags } from "./flags.ts";
import { planLines, resultLine, summaryLine } from "./print.ts";

type CopyFlags = FlagValues<typeof copyFlags>;

export async function copyOptions(client: Client, flags: CopyFlags): Promise<TransferOptions> {
  const lookups = await openLookups(client, flags);
  return {
    lookups,
    overwrite: flags.overwrite,
    enforce: flags.enforce,
    noUpdate: flags["no-update"],
    copyResources: flags["copy-resources"],
    copyLocalResources: flags["copy-local-resources"],
    copySources: flags["copy-sources"],
    copyReferrers: flags["copy-referrers"],
    imageLayout: flags["image-layout"] as TransferOptions["imageLayout"],
    since: flags.since.length > 0 ? await selectVersions(client, flags.since, { lookups }) : undefined,
  };
}

export async function deepOptions(client: Client, flags: FlagValues<typeof deepFlags>): Promise<TransferOptions> {
  return {
    recursive: flags.recursive,
    stopOnExisting: flags["stop-on-existing"],
    omitAccessTypes: flags["omit-access-types"].length > 0 ? flags["omit-access-types"] : undefined,
    uploaders: await Promise.all(flags.uploader.map(parseRegistration)),
    script: await findScript(client.settings, { file: flags.scriptFile, name: flags.script || undefined }),
  };
}

async function openTarget(client: Client, where: string, flags: CopyFlags): Promise<Repository> {
  const text = flags["split-size"];
  const splitSize = text === undefined ? undefined : parseSize(text);
  if (text !== undefined && !(splitSize! >= 1024)) {
    throw new OcmError("usage", `--split-size ${text} is not a size of at least 1KiB`, {
      details: { try: "4GiB, 700MB or the like" },
    });
  }
  const format = flags.type as ArchiveFormat | undefined;
  const target = await client.openRepository(where, {
    write: !flags["dry-run"],
    create: true,
    resumable: true,
    format,
    splitSize,
  });
  if (splitSize !== undefined && !("filePath" in target.spec))
    throw new OcmError("usage", `only an archive can be split, not ${target.location}`);
  return target;
}

async function runWithProgress(plan: TransferPlan): Promise<TransferReport> {
  const progress = startProgress(plan.bytes);
  const tasks = new Map<PlannedElement, ProgressTask>();
  try {
    return await runTransfer(plan, {
      onEvent(event) {
        if (event.type === "version-done") {
          const { result } = event;
          progress.note(result.error ? `Error: ${describeError(result.error)}` : resultLine(result));
        } else if (event.type === "element-done") tasks.get(event.element)?.done();
        else
          cached(tasks, event.element, () =>
            progress.task(`${event.version.component} ${event.element.name}`, event.element.bytes),
          ).advance(event.count);
      },
    });
  } finally {
    progress.stop();
  }
}

function printReport(terminal: Terminal, mode: string | undefined, report: TransferReport): void {
  if (mode === undefined) return terminal.print(summaryLine(report));
  const versions = report.versions.map(({ error, ...result }) => ({
    ...result,
    error: error && { code: error.code, message: error.message },
  }));
  terminal.print(formatData(mode, { ...report, versions }));
}

/** Plans the transfer, then prints the plan or runs it. Gives the report of a run, and the exit code. */
export async function transfer(
  { client, terminal, flags }: Pick<Invocation<typeof copyFlags>, "client" | "terminal" | "flags">,
  roots: SelectedId[],
  where: string,
  options: TransferOptions,
): Promise<{ code: number; report?: TransferReport }> {
  const plan = await planTransfer(client, roots, await openTarget(client, where, flags), options);
  if (flags["dry-run"]) {
    terminal.print(flags.output ? formatData(flags.output, plan) : planLines(plan).join("\n"));
    return { code: plan.versions.some(({ action }) => action === "fail") ? 1 : 0 };
  }
  const report = await runWithProgress(plan);
  printReport(terminal, flags.output, report);
  return { code: report.failed > 0 ? 1 : 0, report };
}

/** An argument that can only be an archive is a path, even if it looks like a host. */
export function archiveReference(text: string): string {
  return text.includes("::") || text.startsWith("{") ? text : `ctf::${text}`;
}

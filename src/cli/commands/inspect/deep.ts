// What `check --deep` adds to the command.
import { countOf } from "../../../base/text.ts";
import { OcmError } from "../../../base/errors.ts";
import { type CheckResult, statusOf } from "../../../inspect/check.ts";
import { checkDelivery, type DeliveryCheckOptions } from "../../../inspect/deep-check.ts";
import type { Problem } from "../../../inspect/read-through.ts";
import { versionKey } from "../../../model/identity.ts";
import type { Client } from "../../../repository/types.ts";
import type { Terminal } from "../../command.ts";
import { type Columns, printTable } from "../../output.ts";
import { withProgress } from "../../progress.ts";

const COLUMNS: Columns<Problem> = {
  PROBLEM: ({ kind }) => kind,
  IN: ({ componentVersion }) => componentVersion,
  ELEMENT: ({ element }) => element,
  DETAILS: ({ message }) => message,
};

export async function checkWithProgress(
  client: Client,
  args: readonly string[],
  options: DeliveryCheckOptions,
  base: string | undefined,
): Promise<CheckResult[]> {
  const earlier = base === undefined ? undefined : await client.openRepository(base);
  return withProgress("reading", (onBytes) => checkDelivery(client, args, { ...options, base: earlier, onBytes }));
}

/** Lists each problem once, and fails unless all is well. */
export function conclude(terminal: Terminal, results: readonly CheckResult[], list: boolean): void {
  if (results.length === 0) throw new OcmError("not-found", "there is no component version to check");
  const problems = [...new Set(results.flatMap((result) => result.problems ?? []))];
  if (list && problems.length > 0) {
    terminal.print("");
    printTable(terminal, COLUMNS, problems);
  }
  const since = [...new Set(results.flatMap((result) => result.deltaSince ?? []))].join(", ");
  if (since)
    terminal.note(
      `This archive is a delta: it leaves out what the delivery of ${since} held, and can be imported only where that is.`,
    );
  const failed = results.filter((result) => statusOf(result) !== "OK");
  if (failed.length === 0) return;
  const found = problems.length > 0 ? countOf(problems.length, "problem") : "an error";
  const where = failed.length > 3 ? `${failed.length} versions` : failed.map(({ id }) => versionKey(id)).join(", ");
  const has = (kind: Problem["kind"]): boolean => problems.some((problem) => problem.kind === kind);
  const advice = [
    has("missing") &&
      (since
        ? "--base EARLIER-DELIVERY reads there what a delta leaves out"
        : "transfer again with --recursive to fill the gaps"),
    has("damaged") && "copy or transfer what is damaged again, with --enforce",
    has("outside") && "transfer with --copy-resources or --copy-sources to bring content in",
  ];
  throw new OcmError("failed", `the check found ${found} in ${where}`, {
    details: { try: advice.filter(Boolean).join("; ") },
  });
}

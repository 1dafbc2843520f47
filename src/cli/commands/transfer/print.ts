import { formatBytes } from "../../../base/text.ts";
import { describeElement } from "../../../model/identity.ts";
import type {
  PlannedElement,
  PlannedVersion,
  TransferPlan,
  TransferReport,
  VersionResult,
} from "../../../transfer/types.ts";
import { alignColumns } from "../../output.ts";

const DONE: Record<PlannedVersion["action"], string> = {
  copy: "copied",
  replace: "replaced",
  merge: "merged",
  complete: "completed",
  skip: "skipped",
  fail: "failed",
};

function elementRow(element: PlannedElement): string[] {
  const { kind, action, target, bytes } = element;
  const where = { copy: `-> ${target}`, reference: "by reference", keep: "stays as it is" }[action];
  const size = bytes === undefined ? "size unknown" : formatBytes(bytes);
  return ["", `  ${kind} ${describeElement({ ...element, version: "" })}`, action === "copy" ? size : "", where];
}

export function planLines({ target, versions, bytes }: TransferPlan): string[] {
  const rows = versions.flatMap((version) => [
    [
      version.action,
      `${version.component}:${version.version}`,
      version.reason ? "" : formatBytes(version.bytes),
      version.reason ?? "",
    ],
    ...version.elements.map(elementRow),
  ]);
  const count = (...actions: string[]): number => versions.filter(({ action }) => actions.includes(action)).length;
  const summary = `${versions.length - count("skip", "fail")} to copy, ${count("skip")} to skip, ${count("fail")} failing`;
  return [...alignColumns(rows, "  "), `${summary}; ${formatBytes(bytes)} to move to ${target}`];
}

export function resultLine({ component, version, action, reason }: VersionResult): string {
  return `${DONE[action]} ${component}:${version}${reason ? `: ${reason}` : ""}`;
}

export function summaryLine({ copied, skipped, failed, bytes, target }: TransferReport): string {
  return `${copied} copied, ${skipped} skipped, ${failed} failed; ${formatBytes(bytes)} moved to ${target}`;
}

import { countOf } from "../../../base/text.ts";
import { remarksOn, resourcesOf, RESULTS, sizeText, totalText } from "../../../inspect/report/summary.ts";
import type { Report, ReportedVersion } from "../../../inspect/report/types.ts";
import { shownValue } from "../../../inspect/text.ts";
import { versionKey } from "../../../model/identity.ts";
import { alignColumns } from "../../output.ts";

/** A titled list of rows, or nothing if it has none. */
function block(title: string, rows: string[][]): string[] {
  return rows.length === 0 ? [] : [`  ${title}:`, ...alignColumns(rows, "  ").map((line) => `    ${line}`)];
}

function versionLines(version: ReportedVersion, { versions }: Report): string[] {
  const { provider, creationTime, repository, coveredBy, labels, signatures, elements, references } = version;
  const facts = Object.entries({
    Provider: provider,
    Created: creationTime,
    Repository: repository,
    "Covered by": coveredBy,
  });
  const elementRows = (kind: string): string[][] =>
    elements
      .filter((it) => it.kind === kind)
      .map((it) => [it.name, it.version, it.type, sizeText(it), it.digest ?? "no digest", it.location]);
  const referenceRows = references.map(({ name, target }) => {
    const { state } = versions[target]!;
    return [name, versionKey(versions[target]!), state === "read" ? "" : state];
  });
  return [
    ...alignColumns([[versionKey(version)]]),
    ...alignColumns(facts.flatMap(([name, value]) => (value ? [[`  ${name}:`, value]] : []))),
    ...block(
      "Labels",
      labels.map(({ name, value }) => [name, shownValue(value)]),
    ),
    ...block(
      "Signatures",
      signatures.map(({ name, algorithm, result, issuer = "" }) => [name, algorithm, RESULTS[result].text, issuer]),
    ),
    ...block("Resources", elementRows("resource")),
    ...block("Sources", elementRows("source")),
    ...block("References", referenceRows),
    "",
  ];
}

/** A report as plain text: each version, then the totals and what needs attention. */
export function reportLines(report: Report): string[] {
  const read = report.versions.filter(({ state }) => state === "read");
  return [
    ...read.flatMap((version) => versionLines(version, report)),
    `${countOf(read.length, "version")}, ${countOf(resourcesOf(read).length, "resource")}, ${totalText(report)}`,
    ...alignColumns(remarksOn(report).map(({ text }) => [`! ${text}`])),
  ];
}

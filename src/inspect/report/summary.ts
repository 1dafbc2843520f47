// The words of a report that its text and its page share.
import { formatBytes, countOf } from "../../base/text.ts";
import { versionKey } from "../../model/identity.ts";
import type { Report, ReportedElement, ReportedSignature, ReportedVersion } from "./types.ts";

export type Tone = "good" | "bad" | "warn" | "plain";

export interface Remark {
  tone: Tone;
  text: string;
  /** The index of the version that it concerns. */
  about?: number;
}

export const RESULTS: Record<ReportedSignature["result"], Remark> = {
  failed: { tone: "bad", text: "signature failed" },
  unverifiable: { tone: "warn", text: "could not be verified" },
  verified: { tone: "good", text: "verified" },
  unchecked: { tone: "plain", text: "not checked" },
};

/** The worst that can be said of a version, in a word or two. */
export function standingOf({ state, signatures, coveredBy }: ReportedVersion): Remark {
  if (state !== "read") return { tone: state === "not followed" ? "plain" : "bad", text: state };
  const worst = Object.entries(RESULTS).find(([result]) => signatures.some((it) => it.result === result))?.[1];
  if (worst && worst.tone !== "plain") return worst;
  return coveredBy ? { tone: "good", text: "covered" } : (worst ?? { tone: "plain", text: "unsigned" });
}

export function sizeText({ size }: ReportedElement): string {
  return size === undefined ? "unknown" : formatBytes(size);
}

export function resourcesOf(versions: readonly ReportedVersion[]): ReportedElement[] {
  return versions.flatMap(({ elements }) => elements.filter(({ kind }) => kind === "resource"));
}

export function totalText({ versions, size }: Report): string {
  return `${resourcesOf(versions).some((resource) => resource.size === undefined) ? "at least " : ""}${formatBytes(size)}`;
}

function versionRemarks(version: ReportedVersion, about: number, { tops, deltaSince }: Report): Remark[] {
  const key = versionKey(version);
  const remarks = version.signatures.flatMap(({ name, result, reason }): Remark[] => {
    if (reason)
      return [
        {
          tone: RESULTS[result].tone,
          text: `Signature ${name} of ${key} ${result === "failed" ? "failed" : "could not be verified"}: ${reason}`,
          about,
        },
      ];
    return result === "unchecked" && tops.includes(about)
      ? [{ tone: "warn", text: `Signature ${name} of ${key} was not checked: no key was given for it.`, about }]
      : [];
  });
  if (version.state === "missing")
    remarks.push({
      tone: deltaSince.length > 0 ? "warn" : "bad",
      text: `${key} is referred to, but was not found.`,
      about,
    });
  if (version.state === "unreadable")
    remarks.push({ tone: "bad", text: `${key} cannot be read: ${version.reason}`, about });
  if (tops.includes(about) && version.signatures.length === 0)
    remarks.push({ tone: "warn", text: `${key} is not signed.`, about });
  return remarks;
}

/** What someone who approves the delivery should know first, the worst at the top. */
export function remarksOn(report: Report): Remark[] {
  const { versions, deltaSince, descriptorsOnly } = report;
  const resources = resourcesOf(versions);
  const counted = (count: number, noun: string, one: string, many: string): string | false =>
    count > 0 && `${countOf(count, noun)} ${count === 1 ? one : many}.`;
  const general = [
    deltaSince.length > 0 && `This is a delta. It can be imported only where ${deltaSince.join(", ")} is.`,
    counted(
      resources.filter(({ outside }) => outside).length,
      "resource",
      "is stored outside the delivery",
      "are stored outside the delivery",
    ),
    counted(
      resources.filter(({ digest, size }) => !digest && size !== 0).length,
      "resource",
      "has no digest, so no signature covers its content",
      "have no digest, so no signature covers their content",
    ),
    counted(
      versions.filter(({ state }) => state === "not followed").length,
      "referenced version",
      "is not described",
      "are not described",
    ),
    descriptorsOnly &&
      versions.some((it) => standingOf(it).tone === "good") &&
      "No content was read: a verified signature vouches for the descriptors alone.",
  ].flatMap((text): Remark[] => (text ? [{ tone: "warn", text }] : []));
  const own = versions.flatMap((version, index) => versionRemarks(version, index, report));
  return [...own.filter(({ tone }) => tone === "bad"), ...general, ...own.filter(({ tone }) => tone !== "bad")];
}

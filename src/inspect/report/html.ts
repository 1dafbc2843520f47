import { createHash } from "node:crypto";
import { formatBytes, countOf } from "../../base/text.ts";
import { versionKey } from "../../model/identity.ts";
import type { Label } from "../../model/types.ts";
import { shownValue } from "../text.ts";
import { type Markup, markup, trusted } from "./markup.ts";
import { drawGraph } from "./picture.ts";
import { SCRIPT } from "./script.ts";
import { STYLE } from "./style.ts";
import { type Remark, remarksOn, resourcesOf, RESULTS, sizeText, standingOf, totalText } from "./summary.ts";
import type { Report, ReportedElement, ReportedSignature } from "./types.ts";

/** With more versions than this, their sections start closed. */
const MOST_OPEN = 20;
const MOST_REMARKS = 8;

const hashOf = (source: string): string => `'sha256-${createHash("sha256").update(source).digest("base64")}'`;
const badge = ({ tone, text }: Remark): Markup => markup`<span class="badge ${tone}">${text}</span>`;

function labelList(labels: readonly Label[]): Markup | false {
  const items = labels.map(({ name, value }) => markup`<li><b>${name}</b> ${shownValue(value)}</li>`);
  return labels.length > 0 && markup`<ul class="labels">${items}</ul>`;
}

function elementRow(element: ReportedElement): Markup {
  const { kind, name, version, type, digest, location, outside, labels } = element;
  return markup`<tr><td><b>${name}</b> <span class="muted">${version}</span>${labelList(labels)}</td>
<td>${type}${kind === "source" && markup` <span class="badge plain">source</span>`}</td><td class="number">${sizeText(element)}</td>
<td>${digest ? markup`<code>${digest}</code>` : markup`<span class="muted">none</span>`}</td>
<td>${outside && kind === "resource" && markup`${badge({ tone: "warn", text: "outside" })} `}${location}</td></tr>\n`;
}

function signatureLine({ name, algorithm, issuer, digest, result, reason }: ReportedSignature): Markup {
  return markup`<dt>Signature</dt><dd><b>${name}</b> ${badge(RESULTS[result])} ${algorithm}${issuer && `, issuer ${issuer}`}
<code>${digest}</code>${reason && markup`<div>${reason}</div>`}</dd>`;
}

function versionSection({ versions }: Report, index: number, holders: readonly number[]): Markup {
  const version = versions[index]!;
  const { provider, creationTime, repository, coveredBy, reason, elements, references, labels } = version;
  const fact = (name: string, value: string | Markup | false | undefined): Markup | false =>
    Boolean(value) && markup`<dt>${name}</dt><dd>${value}</dd>`;
  const links = (indexes: readonly number[]): Markup | false =>
    indexes.length > 0 &&
    markup`<span class="links">${[...new Set(indexes)].map((i) => markup`<a href="#v${i}">${versionKey(versions[i]!)}</a> `)}</span>`;
  const table = markup`<table><thead><tr><th>Name</th><th>Type</th><th class="number">Size</th><th>Digest</th><th>Location</th></tr></thead>
<tbody>${elements.map(elementRow)}</tbody></table>`;
  const isRead = version.state === "read";
  return markup`<details class="version" id="v${index}"${versions.length <= MOST_OPEN && " open"}>
<summary><span class="title"><b>${version.name}</b>:${version.version}</span> <span class="muted">${isRead && countOf(resourcesOf([version]).length, "resource")}</span>
<span class="number">${isRead && formatBytes(version.size)}</span> <span>${badge(standingOf(version))}</span></summary>
<dl>${fact("Provider", provider && [provider, creationTime && `created ${creationTime}`, `read from ${repository}`].filter(Boolean).join(" · "))}${fact("Problem", reason)}
${version.signatures.map(signatureLine)}${fact("Covered by", coveredBy && markup`<span class="links">the signature of ${coveredBy}</span>`)}${fact("Labels", labelList(labels))}
${fact("Refers to", links(references.map(({ target }) => target)))}${fact("Used by", links(holders))}</dl>
${elements.length > 0 && table}</details>\n`;
}

function sections(report: Report): Markup[] {
  const holders = report.versions.map((): number[] => []);
  report.versions.forEach(({ references }, index) => references.forEach(({ target }) => holders[target]!.push(index)));
  return holders.map((list, index) => versionSection(report, index, list));
}

/** One failed signature spoils all. `Verified` needs every top to be so. */
function verdictOf({ versions, tops }: Report): Remark {
  if (versions.some(({ signatures }) => signatures.some(({ result }) => result === "failed")))
    return { tone: "bad", text: "Failed" };
  const standings = tops.map((top) => standingOf(versions[top]!));
  const weakest = standings.find(({ tone }) => tone !== "good");
  if (!weakest && standings.length > 0) return { tone: "good", text: "Verified" };
  return { tone: "warn", text: standings.every(({ text }) => text === "unsigned") ? "None" : "Not verified" };
}

function figures(report: Report): Markup {
  const read = report.versions.filter(({ state }) => state === "read");
  const resources = resourcesOf(read);
  const outside = resources.filter((resource) => resource.outside).length;
  const verdict = verdictOf(report);
  const figure = (name: string, value: string | number, tone = "plain"): Markup =>
    markup`<div class="${tone}"><dt>${name}</dt><dd>${value}</dd></div>`;
  return markup`<dl class="figures">${figure("Signatures", verdict.text, verdict.tone)}${figure("Component versions", read.length)}
${figure("Resources", resources.length)}${figure("Stored outside", outside, outside > 0 ? "warn" : "plain")}${figure("Size", totalText(report))}</dl>`;
}

function attention(report: Report): Markup | false {
  const items = remarksOn(report).map(
    ({ tone, text, about }) =>
      markup`<li class="${tone}">${about === undefined ? text : markup`<a href="#v${about}">${text}</a>`}</li>`,
  );
  const rest = items.slice(MOST_REMARKS);
  return (
    items.length > 0 &&
    markup`<h2>Needs attention</h2><ul class="remarks">${items.slice(0, MOST_REMARKS)}</ul>
${rest.length > 0 && markup`<details><summary>${rest.length} more</summary><ul class="remarks">${rest}</ul></details>`}`
  );
}

/** One page for whoever approves a delivery. It loads nothing, and the same report gives the same bytes. */
export function reportAsHtml(report: Report): string {
  const { versions, tops } = report;
  const top = tops.length === 1 ? versions[tops[0]!] : undefined;
  const places = [...new Set(tops.map((index) => versions[index]!.repository))].join(", ");
  const policy = `default-src 'none'; style-src ${hashOf(STYLE)}; script-src ${hashOf(SCRIPT)}; base-uri 'none'; form-action 'none'`;
  return markup`<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${trusted(policy)}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Delivery report: ${top ? versionKey(top) : places}</title>
<style>${trusted(STYLE)}</style></head>
<body><header><p class="kicker">Delivery report</p>
<h1>${top ? markup`${top.name} <span>${top.version}</span>` : places}</h1>
<p class="muted">${top ? `Provided by ${top.provider} · read from ${places}` : `${countOf(tops.length, "version")} at the top`}</p></header>
<main>${figures(report)}${attention(report)}
<div id="tools" hidden><input id="filter" type="search" aria-label="Filter" placeholder="Filter by name, type, digest, label or location" autocomplete="off">
<output id="count" for="filter"></output><button id="toggle" type="button">Open or close all</button></div>
<h2 class="screen">References</h2>${drawGraph(report)}
<h2>Component versions</h2>
${sections(report)}</main>
<script>${trusted(SCRIPT)}</script></body></html>
`.source;
}

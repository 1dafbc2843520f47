/** The page's style sheet. Paper always gets the light colours. */
export const STYLE = `
:root {
  color-scheme: light;
  --page: #f6f7f9; --card: #fff; --ink: #1b2230; --muted: #5b6577; --line: #dde1e8; --edge: #8c96a8; --link: #1f5fd0;
  --good: #146c3a; --good-fill: #e4f5ea; --bad: #b3261e; --bad-fill: #fdeceb; --warn: #855600; --warn-fill: #fff3d6;
}
@media screen and (prefers-color-scheme: dark) {
  :root {
    color-scheme: dark;
    --page: #11151c; --card: #1a202a; --ink: #e5e9f0; --muted: #9aa5b8; --line: #2e3746; --edge: #6b778c; --link: #82b1ff;
    --good: #6fd79a; --good-fill: #15301f; --bad: #ff948c; --bad-fill: #3d1b19; --warn: #f0c261; --warn-fill: #362b10;
  }
}
.plain { --tone: var(--muted); --fill: var(--page); }
.good { --tone: var(--good); --fill: var(--good-fill); }
.bad { --tone: var(--bad); --fill: var(--bad-fill); }
.warn { --tone: var(--warn); --fill: var(--warn-fill); }
* { box-sizing: border-box; }
[hidden] { display: none !important; }
body { max-width: 1216px; margin: 0 auto; padding: 28px 24px 48px; background: var(--page); color: var(--ink);
  font: 14px/1.45 system-ui, "Segoe UI", Roboto, Helvetica, Arial, sans-serif; overflow-wrap: anywhere; }
h1 { margin: 0; font-size: 28px; line-height: 1.25; }
h1 span { color: var(--muted); font-weight: 400; }
h2 { margin: 22px 0 8px; font-size: 16px; break-after: avoid; }
p { margin: 2px 0; }
a { color: var(--link); text-decoration: none; }
a:hover { text-decoration: underline; }
b { font-weight: 600; }
code { font: 11px/1.4 ui-monospace, Menlo, Consolas, monospace; color: var(--muted); word-break: break-all; }
.kicker { color: var(--link); font-size: 12px; font-weight: 600; letter-spacing: .08em; text-transform: uppercase; }
.muted, dt, th, figcaption, output { color: var(--muted); }
.number { text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums; }
.badge { padding: 1px 8px; border-radius: 10px; background: var(--fill); color: var(--tone); font-size: 12px; font-weight: 600; white-space: nowrap; }
.figures div, .canvas, .version, input, button { border: 1px solid var(--line); border-radius: 8px; background: var(--card); }

.figures { display: grid; grid-template-columns: repeat(auto-fit, minmax(125px, 1fr)); gap: 12px; margin: 18px 0 0; }
.figures div { padding: 10px 14px; }
.figures dd { margin: 0; font-size: 22px; font-weight: 600; }
.figures div:not(.plain) { border-color: var(--tone); background: var(--fill); color: var(--tone); }
.remarks { margin: 0; padding: 0; list-style: none; }
.remarks li { margin: 4px 0; padding: 6px 12px; border-left: 3px solid var(--tone); border-radius: 4px; background: var(--fill); }
.remarks a { color: inherit; }

#tools { position: sticky; top: 0; z-index: 1; display: flex; gap: 12px; align-items: center; margin: 12px 0 -12px; padding: 10px 0; background: var(--page); }
input, button { padding: 7px 12px; color: inherit; font: inherit; }
input { flex: 1; min-width: 0; }
button, summary { cursor: pointer; }

figure { margin: 0; }
figcaption { margin-top: 6px; font-size: 12px; }
.canvas { max-height: 60vh; padding: 6px; overflow: auto; }
.filtered .canvas { max-height: 28vh; }
.filtered .edge { opacity: .35; }
#graph { display: block; }
.frame { fill: var(--page); stroke: var(--edge); stroke-opacity: .5; }
.edge { fill: none; stroke: var(--edge); stroke-width: 1.25; stroke-linejoin: round; marker-end: url(#arrow); }
marker path { fill: var(--edge); fill: context-stroke; }
.dense .cross { opacity: .25; }
.shared { visibility: hidden; }
#graph .edge.lit { visibility: visible; opacity: 1; stroke: var(--link); stroke-width: 2; }
.node:hover { text-decoration: none; }
.node rect { fill: var(--card); stroke: var(--edge); }
.node.bad rect, .node.warn rect { fill: var(--fill); stroke: var(--tone); }
.node.absent rect { stroke-dasharray: 4 3; }
.node.lit rect { stroke: var(--link); stroke-width: 2; }
.node.faded { opacity: .25; }
.name { fill: var(--ink); font-size: 12px; font-weight: 600; }
.note { fill: var(--muted); font-size: 11px; }
.mark { fill: var(--tone); font-size: 12px; font-weight: 700; }
.heading { fill: var(--muted); font-size: 12px; font-weight: 600; }

.version { margin: 6px 0; scroll-margin-top: 64px; }
.version:target { border-color: var(--link); }
.version summary { display: grid; grid-template-columns: 12px 1fr auto 80px 150px; gap: 12px; align-items: baseline; padding: 8px 14px; break-after: avoid; }
.version summary::before { content: "▸"; color: var(--muted); }
.version[open] summary::before { content: "▾"; }
.version summary > :last-child { text-align: right; }
.version dl { display: grid; grid-template-columns: 90px 1fr; gap: 3px 12px; margin: 0; padding: 0 14px 10px 38px; font-size: 13px; }
.version dd { margin: 0; }
.links a { display: inline-block; margin-right: 10px; }
.labels { margin: 0; padding: 0; list-style: none; color: var(--muted); font-size: 12px; }
table { width: 100%; border-collapse: collapse; table-layout: fixed; font-size: 13px; }
th, td { padding: 5px 14px 5px 0; border-top: 1px solid var(--line); vertical-align: top; }
th { font-size: 12px; font-weight: 500; text-align: left; }
tr { break-inside: avoid; }
tr > :first-child { width: 26%; padding-left: 38px; }
th:nth-child(2) { width: 14%; }
th:nth-child(3) { width: 90px; }
th:nth-child(4) { width: 23%; }
td code { display: block; }

@media screen and (max-width: 700px) {
  body { padding: 16px 10px; }
  .version summary { grid-template-columns: 12px 1fr auto; }
  .version summary > :is(.muted, .number), thead { display: none; }
  .version dl, tr, td { display: block; }
  tr { padding: 5px 0; border-top: 1px solid var(--line); }
  tr > td, tr > td:first-child, td.number { width: auto; padding: 0 14px 0 38px; border: 0; text-align: left; }
}
@page { margin: 14mm; }
@media print {
  body { max-width: none; padding: 0; background: none; zoom: .75; print-color-adjust: exact; }
  #tools { position: static; }
  body:not(.filtered) #tools, button, .screen { display: none; }
  .canvas, .filtered .canvas { max-height: none; padding: 0; border: 0; overflow: visible; }
  figure { margin-top: 20px; }
  #graph { max-width: 100%; height: auto; }
}
`;

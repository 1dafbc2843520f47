/** Runs in the page. It only shows and hides what is there, so the page is whole without it. */
export const SCRIPT = String.raw`
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const [filter, count, graph] = ["filter", "count", "graph"].map((id) => document.getElementById(id));
const nodes = all(".node");
const edges = all(".edge");

// Links are left out, or a name would find every version that refers to it.
function textOf(element) {
  const copy = element.cloneNode(true);
  all(".links, dt, table", copy).forEach((part) => part.remove());
  return all("td, dd, summary", copy).map((part) => part.textContent).join(" ").toLowerCase();
}
const versions = all(".version").map((section) => ({
  section,
  wasOpen: section.open,
  text: textOf(section),
  rows: all("tbody tr", section).map((row) => ({ row, text: textOf(row) })),
}));

function applyFilter() {
  const words = filter.value.toLowerCase().split(/\s+/).filter(Boolean);
  versions.forEach(({ section, wasOpen, text, rows }, index) => {
    const rest = words.filter((word) => !text.includes(word));
    for (const { row, text } of rows) row.hidden = !rest.every((word) => text.includes(word));
    section.hidden = rest.length > 0 && rows.every(({ row }) => row.hidden);
    section.open = words.length > 0 || wasOpen;
    nodes[index].classList.toggle("faded", section.hidden);
  });
  const shown = versions.filter(({ section }) => !section.hidden).length;
  count.value = words.length > 0 ? shown + " of " + versions.length + " versions match" : "";
  document.body.classList.toggle("filtered", words.length > 0);
  const first = graph.querySelector(".node:not(.faded)")?.getBoundingClientRect();
  if (first) graph.parentElement.scrollTop = first.top - graph.getBoundingClientRect().top - 12;
}
filter.addEventListener("input", applyFilter);

document.getElementById("toggle").addEventListener("click", () => {
  const open = versions.some(({ section }) => !section.hidden && !section.open);
  for (const { section } of versions) section.open = open;
});

function light(index) {
  const near = new Set([index]);
  for (const edge of edges) {
    const { from, to } = edge.dataset;
    const isOwn = index !== undefined && (from === index || to === index);
    if (edge.classList.toggle("lit", isOwn)) near.add(from).add(to);
  }
  for (const node of nodes) node.classList.toggle("lit", near.has(node.dataset.index));
}
for (const type of ["pointerover", "focusin"])
  graph.addEventListener(type, (event) => light(event.target.closest(".node")?.dataset.index));
for (const type of ["pointerleave", "focusout"]) graph.addEventListener(type, () => light(undefined));

function reveal(hash) {
  const section = document.getElementById(hash.slice(1));
  if (!section) return;
  if (section.hidden) {
    filter.value = "";
    applyFilter();
  }
  section.open = true;
}
document.addEventListener("click", (event) => reveal(event.target.closest("a")?.getAttribute("href") ?? ""));
reveal(location.hash);

let closed = [];
addEventListener("beforeprint", () => {
  closed = all("details:not([open])");
  for (const details of closed) details.open = true;
});
addEventListener("afterprint", () => closed.forEach((details) => (details.open = false)));
document.getElementById("tools").hidden = false;
`;

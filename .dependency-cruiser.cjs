// Each row may import only from the rows before it. docs/architecture.md says what they hold.
const layers = [
  ["base"],
  ["model"],
  ["template"],
  ["http"],
  ["config"],
  ["oci"],
  ["repository"],
  ["access"],
  ["signing", "download", "transfer"],
  ["localize", "inspect", "construct"],
  ["plugin"],
  ["controller"],
  ["cli", "workers"],
];
const folders = (names) => `^src/(${names.join("|")})/`;

module.exports = {
  forbidden: [
    {
      name: "no-cycles",
      severity: "error",
      from: {},
      to: { circular: true, viaOnly: { dependencyTypesNot: ["type-only"] } },
    },
    {
      name: "languages-know-nothing-of-ocm",
      severity: "error",
      from: { path: "^src/template/" },
      to: { path: "^src/model/" },
    },
    ...layers.slice(0, -1).map((row, index) => ({
      name: `layer-${row[0]}`,
      severity: "error",
      from: { path: folders(row) },
      to: { path: folders(layers.slice(index + 1).flat()) },
    })),
  ],
  options: { doNotFollow: { path: "node_modules" }, tsPreCompilationDeps: true },
};

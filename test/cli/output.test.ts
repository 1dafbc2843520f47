import fc from "fast-check";
import { expect, test } from "vitest";
import { printable } from "../../src/base/text.ts";
import { parseYaml } from "../../src/base/yaml.ts";
import { formatData, printListing, printTree } from "../../src/cli/output.ts";

function shown(print, flags, what) {
  const lines = [];
  print({ print: (text) => lines.push(text), note: (text) => lines.push(`note: ${text}`) }, flags, what);
  return lines.join("\n");
}

const columns = { NAME: (row) => row.name, VERSION: (row) => row.version };
const rows = [
  { name: "b", version: "1.10.0" },
  { name: "long", version: "1.9.0" },
  { name: "a", version: "1.10.0" },
];
const listing = { rows, columns, item: (row) => row.name };

test("sorting is stable, knows versions, and applies to data too", () => {
  expect(shown(printListing, { sort: ["version"] }, listing)).toBe(
    "NAME VERSION\nlong 1.9.0\nb    1.10.0\na    1.10.0",
  );
  const sortedBy = (...sort) => JSON.parse(shown(printListing, { sort, output: "JSON" }, listing)).items;
  expect(sortedBy("NAME", "VERSION")).toEqual(["long", "a", "b"]);
  expect(sortedBy("VERSION", "NAME")).toEqual(["a", "b", "long"]);
  expect(() => shown(printListing, { sort: ["COLOUR"] }, listing)).toThrow('no column "COLOUR"');
});

test("nothing to show is a remark, or null items", () => {
  const empty = { ...listing, rows: [] };
  expect(shown(printListing, {}, empty)).toBe("note: no elements found");
  expect(shown(printListing, { output: "JSON" }, empty)).toBe('{"items":null}');
  expect(shown(printListing, { output: "yaml" }, empty)).toBe("");
});

test("a cell cannot add a line or a control code", () => {
  const text = shown(printListing, {}, { ...listing, rows: [{ name: "a\n\x1b[2J", version: "1" }] });
  expect(text).toBe("NAME         VERSION\na\\n\\u001b[2J 1");
});

test("a tree draws its branches", () => {
  const roots = [{ name: "top", below: [{ name: "b", below: [{ name: "c" }] }, { name: "a" }] }];
  const tree = { title: "T", roots, children: (row) => row.below ?? [], columns: { NAME: columns.NAME } };
  expect(shown(printTree, {}, tree).split("\n")).toEqual([
    "T        NAME",
    "└─ ⊗     top",
    "   ├─ ⊗  b",
    "   │  └─ c",
    "   └─    a",
  ]);
});

test("JSON and YAML hold no control codes, and keep their values", () => {
  const text = fc.string({
    unit: fc.constantFrom("a", " ", "\n", "\r", "\x1b", "\x7f", "\x85", "\x9b", "\u202e", "\\", '"', "'"),
  });
  const holds = (value) => {
    for (const mode of ["json", "JSON", "yaml"]) {
      const written = formatData(mode, value);
      expect(printable(written)).toBe(written);
      expect(mode === "yaml" ? parseYaml(`${written}\n`, "output") : JSON.parse(written)).toEqual(value);
    }
  };
  fc.assert(fc.property(fc.dictionary(text, text, { maxKeys: 2, noNullPrototype: true }), holds), {
    seed: 1,
    numRuns: 500,
  });
});

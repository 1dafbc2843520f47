import fc from "fast-check";
import { expect, test } from "vitest";
import { parseYaml, parseYamlDocuments, readYamlDocument, stringifyYaml } from "../../src/base/yaml.ts";

test.each([
  ["12345678901234567890", 12345678901234567890n],
  ["-9007199254740993", -9007199254740993n],
  ["0x1F", 31],
  ["0644", 420],
  ["1_000", 1000],
  ["1e3", 1000],
  ["1.10", 1.1],
  ["1.2.3", "1.2.3"],
  ["2024-01-31", "2024-01-31"],
  ["12:30", "12:30"],
  ["yes", "yes"],
  ["~", null],
  ["!!str 1", "1"],
  ["'true'", "true"],
])("%s is read as %s", (text, value) => {
  expect(parseYaml(`key: ${text}`, "t")).toEqual({ key: value });
});

test("old booleans are an option, and never apply to keys", () => {
  expect(parseYaml("{y: on, n: 'no', c: No}", "t", { yaml11: true })).toEqual({ y: true, n: "no", c: false });
});

test("a spelling can be kept, also behind an alias", () => {
  const keepText = (path) => path.at(-1) === "version";
  expect(parseYaml("{a: &v 1.10, version: *v}", "t", { keepText })).toEqual({ a: 1.1, version: "1.10" });
});

test("own keys win over merged ones, and earlier merges over later ones", () => {
  const { c } = parseYaml("a: &a {x: 1, y: 1}\nb: &b {y: 2, z: 2}\nc: {x: 0, <<: [*a, *b]}", "t");
  expect(c).toEqual({ x: 0, y: 1, z: 2 });
});

test("__proto__ is data", () => {
  const value = parseYaml("a: &a {__proto__: {x: 1}}\n<<: *a", "t");
  expect(Object.keys(value)).toEqual(["a", "__proto__"]);
  expect(value.x).toBeUndefined();
  expect(stringifyYaml(value.a)).toBe("__proto__:\n  x: 1\n");
});

test("brackets and quotes may be indented in any way", () => {
  const text = 'a:\n  list: [\n1,\n\t2\n  ]\n  text: "one\ntwo"\nb: {\n}\n';
  expect(parseYaml(text, "t")).toEqual({ a: { list: [1, 2], text: "one two" }, b: {} });
});

test("empty documents are null, and do not count as the one document", () => {
  expect(parseYamlDocuments("---\n---\na: 1\n---\n", "t")).toEqual([null, { a: 1 }, null]);
  expect(parseYaml("\ufeff---\n# nothing\n---\r\na: 1\r\n", "t")).toEqual({ a: 1 });
  expect(parseYaml("", "t")).toBeNull();
});

test("positions follow lists, aliases and merges", () => {
  const document = readYamlDocument("base: &b\n  v: 1.10\nlist:\n- x\n- <<: *b\n  w:\n", "t");
  expect(document.lineOf(["list", 1, "w"])).toBe(6);
  expect(document.lineOf(["list", 1, "v"])).toBe(2);
  expect(document.lineOf(["list", 1, "absent"])).toBe(5);
  expect(document.spellingOf(["list", 1, "v"])).toBe("1.10");
});

const chain = (count, link) => Array.from({ length: count }, (_, i) => `a${i + 1}: &a${i + 1} ${link(i)}`).join("\n");

test.each([
  ["a: 1\nb: 2\na: 3", 'f:3: the key "a" is given twice'],
  ["a: [1\nb: 2\nc: 3\n", "f:2: not valid YAML: a bracket or quote"],
  ["a: 1\nb: *x", "f:2: the alias *x has no anchor"],
  ["```yaml\na: 1\n```", "f:1: not valid YAML: remove the ```"],
  ["a:\u00a01\nb: 2", "f:1: not valid YAML: a no-break space"],
  ["a: &a [*a]", "contains itself"],
  ["a: {{ .x }}", "a key must be text"],
  ["a: 1\n---\nb: 1", "f holds 2 documents"],
  ["[".repeat(5000), "nested deeper than the limit"],
  [`a0: &a0 x\n${chain(300, (i) => `[*a${i}]`)}`, "nested deeper than the limit"],
  [`a0: &a0 {}\n${chain(300, (i) => `{<<: *a${i}}`)}`, "nested deeper than the limit"],
  [`a0: &a0 x\n${chain(30, (i) => `[*a${i}, *a${i}]`)}`, "aliases expand to more than the limit"],
])("bad text %# is refused", (text, message) => {
  expect(() => parseYaml(text, "f")).toThrow(message);
});

test("text that an older reader takes for another type is quoted", () => {
  for (const text of ["yes", "On", "y", "N", "2024-1-2", "2024-01-31T12:00:00Z", "1e3", "0o7", "1_0", "1:30", "~", ""])
    expect(stringifyYaml(text)).toBe(`"${text}"\n`);
  expect(stringifyYaml({ b: [2n ** 64n, "1.2.3"], a: undefined })).toBe("b:\n- 18446744073709551616\n- 1.2.3\n");
});

test("what is written is read back", () => {
  const word = fc.oneof(
    fc.string({ unit: fc.constantFrom(..."01.e_-:xy<# \n\t'\"é".split("")) }),
    fc.string({ unit: "binary" }),
  );
  const leaf = fc.oneof(word, fc.integer(), fc.boolean(), fc.constantFrom(null, 1e21, 1e-7, 0.5, 2n ** 70n));
  const value = fc.dictionary(word, fc.oneof(leaf, fc.array(leaf)), { noNullPrototype: true });
  fc.assert(
    fc.property(value, (data) => {
      expect(parseYaml(stringifyYaml(data), "t", { yaml11: true })).toEqual(data);
    }),
    { seed: 1, numRuns: 300 },
  );
});

test("any text gives a value or our own error", () => {
  const piece = fc.constantFrom(
    ..."[]{}:,-?|>'\"#\t\n\n  ".split(""),
    "a",
    "&a ",
    "*a",
    "<<: ",
    "---\n",
    "!!int ",
    ": ",
    "1",
  );
  const reads = (text) => {
    try {
      parseYamlDocuments(text, "t");
      return true;
    } catch (error) {
      return error.name === "OcmError";
    }
  };
  fc.assert(fc.property(fc.string({ unit: piece, maxLength: 30 }), reads), { seed: 1, numRuns: 1000 });
});

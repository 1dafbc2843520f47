import { describe, expect, test } from "vitest";
import { substituteMappings, substituteMappingsForData } from "../../src/localize/substitute.ts";
import { openDocument } from "../../src/localize/yaml/document.ts";

const set = (data, path, value) => substituteMappingsForData([{ path, value }], data);

describe("writing in place", () => {
  test.each([
    ["blanks and comments stay", "a:   1   # c\n\n\nb:  2\n", "a", 5, "a:   5   # c\n\n\nb:  2\n"],
    ["quotes stay", "a: 'x'\n", "a", "it's", "a: 'it''s'\n"],
    ["a number loses the quotes", 'a: "1"\n', "a", 2, "a: 2\n"],
    ["an empty value", "a: # c\nb:\n", "a", "x", "a: x # c\nb:\n"],
    ["a map below its comment", "a: 1 # c\nb: 2\n", "a", { y: 1, x: [1] }, 'a: # c\n  x:\n    - 1\n  "y": 1\nb: 2\n'],
    ["a scalar for a map", "a: # c\n    k: 1\n# d\nb: 2\n", "a", "x", "a: x # c\n# d\nb: 2\n"],
    ["a list keeps its column", "a:\n- 1\nb: 2\n", "a", [2, 3], "a:\n- 2\n- 3\nb: 2\n"],
    ["a map cannot take that column", "a:\n- 1\nb: 2\n", "a", { k: 1 }, "a:\n  k: 1\nb: 2\n"],
    ["a map in a list", "- x\n- z\n", "[0]", { a: 1, b: 2 }, "- a: 1\n  b: 2\n- z\n"],
    ["an inline list stays inline", "a: [1]\n", "a", ["x,z", 2], 'a: ["x,z", 2]\n'],
    ["an empty map grows into a block", "a: {} # c\n", "a.b.c", 1, "a: # c\n  b:\n    c: 1\n"],
    ["a closing bracket level with its key", "a: [\n  1\n]\nb: 1\n", "a[1]", 2, "a: [\n  1,\n  2\n]\nb: 1\n"],
    ["a pair in a flow list", "[a: 1]\n# c\n", "[0].b", 2, "[{a: 1, b: 2}]\n# c\n"],
    ["a key without a colon", "? a\nb: {c}\n", "a", 1, "? a\n: 1\nb: {c}\n"],
    ["a flow key without a colon", "b: {c, d}\n", "b.c", 1, "b: {c: 1, d}\n"],
    ["lines become a block", "a: x # c\nb: 1\n", "a", "1\n2\n", "a: | # c\n  1\n  2\nb: 1\n"],
    ["but not above a deeper comment", "a: x\n  # c\n", "a", "1\n2", 'a: "1\\n2"\n  # c\n'],
    ["a block becomes a word", "a: | # c\n  x\n\nb: 1\n", "a", "z", "a: z # c\n\nb: 1\n"],
    ["a block at the very end", "a: x", "a", "1\n2\n", "a: |\n  1\n  2\n"],
    ["no line break is added otherwise", "a: x", "a", "z", "a: z"],
    ["a key after a block that keeps its blank lines", "a: |+\n  x\n\n", "b", 1, "a: |+\n  x\n\nb: 1\n"],
    ["anchor and own tag stay", "a: &x !Ref b\nc: *x\n", "a", "z", "a: &x !Ref z\nc: *x\n"],
    ["a type tag goes", "a: !!str 1\n", "a", 2, "a: 2\n"],
    ["a removed anchor moves to its alias", "a:\n  b: &x 1\nc: *x\nd: *x\n", "a", 0, "a: 0\nc: &x 1\nd: *x\n"],
    [
      "a merged key is set where it is defined",
      "a: &x\n  k: 1\nb:\n  <<: *x\n",
      "b.k",
      2,
      "a: &x\n  k: 2\nb:\n  <<: *x\n",
    ],
    [
      "an own key hides a merged one",
      "a: &x {k: 1}\nb: {k: 1, <<: *x}\n",
      "b.k",
      2,
      "a: &x {k: 1}\nb: {k: 2, <<: *x}\n",
    ],
    ["empty documents are passed over", "---\n# c\n---\na: 1\n---\na: 1\n", "a", 2, "---\n# c\n---\na: 2\n---\na: 1\n"],
    ["an empty file", "", "a.b", 1, "a:\n  b: 1\n"],
    ["only a comment", "# c", "a", 1, "# c\na: 1\n"],
    ["a root on the marker's line", "--- x\n", "", { a: 1 }, "---\na: 1\n"],
    ["large integers keep their digits", "a: 1\n", "a", 12345678901234567890n, "a: 12345678901234567890\n"],
    [
      "names of JavaScript are ordinary keys",
      "a: 1\n",
      "__proto__.constructor",
      1,
      "a: 1\n__proto__:\n  constructor: 1\n",
    ],
    ["JSON on one line of a file", '{"a":1,"b":2}\n', "c.d", "x", '{"a":1,"b":2,"c":{"d":"x"}}\n'],
    ["JSON without a line break is indented", '{"a": 1}', "a", 2, '{\n  "a": 2\n}\n'],
  ])("%s", (_, data, path, value, expected) => expect(set(data, path, value)).toBe(expected));

  test.each([
    ["UTF-8 with a mark", (text) => Buffer.from(`\ufeff${text}`)],
    ["UTF-16LE", (text) => Buffer.from(`\ufeff${text}`, "utf16le")],
    ["UTF-16BE without a mark", (text) => Buffer.from(text, "utf16le").swap16()],
  ])("%s and CRLF stay", (_, encode) => {
    expect(set(encode("a: 1 # ü\r\n"), "b", ["😀"])).toEqual(encode("a: 1 # ü\r\nb:\r\n  - 😀\r\n"));
  });

  test("a value given as YAML keeps its comments, takes later edits, and hides no anchor", () => {
    const mappings = [
      { path: "b", valueYaml: "# why\nk: &x !t 1 # one\nl: *x\n" },
      { path: "b.m", value: 2 },
    ];
    expect(substituteMappingsForData(mappings, "a: &x 0\nb:\nc: *x\n")).toBe(
      "a: &x 0\nb:\n  # why\n  k: &x !t 1 # one\n  l: *x\n  m: 2\nc: &x 0\n",
    );
  });

  test("aliases are not expanded", () => {
    const levels = Array.from({ length: 60 }, (_, i) => `l${i + 1}: &a${i + 1} [*a${i}, *a${i}]\n`).join("");
    expect(set(`l0: &a0 [x]\n${levels}`, `l60${"[]".repeat(61)}`, "z")).toBe(`l0: &a0 [z]\n${levels}`);
  });

  test("an open document takes several lists of mappings", () => {
    const document = openDocument(Buffer.from('{"a": 1, "b": 2}'), "data");
    substituteMappings([{ path: "a", value: 3 }], document);
    substituteMappings([{ path: "b", value: 4 }], document);
    expect(document.save().toString()).toBe('{"a": 3, "b": 4}');
  });
});

describe("paths", () => {
  const list = "l:\n- {n: app, p: 80, v: 0}\n- {n: app2, v: 0}\n- {n: db, p: 5432, v: 0}\n";
  test.each([
    ['l[] | select(.n == "app").v', [1, 0, 0]],
    ['l[]|select(.n=="app*")|.v', [1, 1, 0]],
    ["l[] | select(.p == 80 or .p == null) | .v", [1, 1, 0]],
    ['l[] | select(has("p") and (.n != "app")) | .v', [0, 0, 1]],
    ['l[] | select(has("p") | not) | .v', [0, 1, 0]],
    ['l[] | select(.n | test("\\d$")) | .v', [0, 1, 0]],
    ['l[] | select(.n | test("(?i)^DB")) | .v', [0, 0, 1]],
    ['. | select(.n == "db") | .v', [0, 0, 1]],
    [' | select(.l[].n == "db") | .l[0, -1].v', [1, 0, 1]],
    ['*.1."v"', [0, 1, 0]],
  ])("%s", (path, expected) => {
    expect([...set(list, path, 1).matchAll(/v: (\d)/g)].map((match) => Number(match[1]))).toEqual(expected);
  });

  test.each([
    [".a", /needs/, "leave out the leading dot"],
    ["a b", /needs/, expect.stringContaining('"x.y"')],
    ["l.n", /a list has no key "n"/, expect.stringContaining("select")],
    ["l[99999999]", /out of range/, undefined],
    [`a${".a".repeat(200)}`, /more than 100 steps/, undefined],
  ])("a bad path is refused (%#)", (path, message, next) => {
    expect(() => set(list, path, 1)).toThrow(message);
    if (next) expect(() => set(list, path, 1)).toThrow(expect.objectContaining({ details: { try: next } }));
  });

  test("a path that creates a key or matches nothing gives a warning", () => {
    const warnings = [];
    const paths = ["image.tag", "image.tga.x", "image.tag.x", 'l[] | select(. == "z")', "gone[].a", "l[1]"];
    const mappings = paths.map((path) => ({ path, value: 1 }));
    const output = substituteMappingsForData(mappings, "image: {tag: 0}\nl: [a]\n", {
      log: ({ message }) => warnings.push(message),
    });
    expect(output).toBe("image: {tag: 1, tga: {x: 1}}\nl: [a, 1]\n");
    expect(warnings).toEqual([
      'the data: the path image.tga.x creates the key "tga" (next to "tag")',
      "the data: the path image.tag.x matches nothing",
      'the data: the path l[] | select(. == "z") matches nothing',
      "the data: the path gone[].a matches nothing",
      "the data: the path l[1] creates the list entry 1",
    ]);
  });
});

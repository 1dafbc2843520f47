import fc from "fast-check";
import { expect, test } from "vitest";
import { isObject } from "../../src/base/json.ts";
import { parseYamlDocuments } from "../../src/base/yaml.ts";
import { substituteMappingsForData } from "../../src/localize/substitute.ts";
import { randomYaml } from "./random-yaml.ts";

const RUNS = { seed: 8, numRuns: 1000 };

const SYNTAX = [": ", " #", "- ", "? ", ..."' \" \\ &x *x !t [ } , --- ... << $& ((x))".split(" ")];
const LOOKALIKES = "yes ~ 1.10 0x1 1e3 .inf".split(" ");
const CHARACTERS = Array.from("aa| \n\n\r\t\u0085\u2028\ufeff\0é😀");
const awkward = fc.constantFrom(...SYNTAX, ...LOOKALIKES, ...CHARACTERS);
const text = fc.array(awkward, { maxLength: 5 }).map((parts) => parts.join(""));
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(text, text, fc.constantFrom(null, true, 0, -1.5, 1e21, "one\ntwo\n", "one\n\n  two")),
    fc.array(tie("value"), { maxLength: 3 }),
    fc.dictionary(text, tie("value"), { maxKeys: 3, noNullPrototype: true }),
  ),
}));

/** A small generator with its own seed, since a document takes hundreds of choices. */
function choices(seed) {
  let state = seed;
  return (bound) => Math.floor(((state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32) * bound);
}

const read = (yaml) => parseYamlDocuments(yaml, "test").filter((document) => document !== null);
const pathOf = (steps) => steps.map((step) => `[${JSON.stringify(step)}]`).join("");
const valueAt = (root, steps) => steps.reduce((node, step) => node?.[step], root);

function setAt(root, steps, fresh) {
  valueAt(root, steps.slice(0, -1))[steps.at(-1)] = structuredClone(fresh);
}

test("a substitution changes its target and nothing else", () => {
  const property = fc.property(fc.nat(), value, fc.boolean(), (seed, fresh, crlf) => {
    const next = choices(seed);
    const { text: yaml, targets, comments } = randomYaml(next);
    const { path, start, end, inside, exact } = targets[next(targets.length)];
    const saved = (part) => (crlf ? part.replaceAll("\n", "\r\n") : part);
    const output = substituteMappingsForData([{ path: pathOf(path), value: fresh }], saved(yaml));

    const expected = read(yaml);
    setAt(expected[0], path, fresh);
    expect(read(output)).toEqual(expected);
    const [before, after] = [yaml.slice(0, start), yaml.slice(exact ? end : yaml.indexOf("\n", end))].map(saved);
    expect(output.slice(0, before.length)).toBe(before);
    expect(output.slice(-after.length)).toBe(after);
    for (const { remark, at } of comments) if (at < inside || at >= end) expect(output).toContain(remark);
    expect(output).not.toMatch(crlf ? /(?<!\r)\n/ : /\r/);
  });
  fc.assert(property, RUNS);
});

test("a new key or entry only adds to a collection that has members", () => {
  const property = fc.property(fc.nat(), value, (seed, fresh) => {
    const next = choices(seed);
    const { text: yaml, targets } = randomYaml(next);
    const path = targets[next(targets.length)].path.slice(0, -1);
    const expected = read(yaml);
    const parent = valueAt(expected[0], path);
    const steps = [...path, Array.isArray(parent) ? parent.length : "new"];
    const output = substituteMappingsForData([{ path: pathOf(steps), value: fresh }], yaml);

    setAt(expected[0], steps, fresh);
    expect(read(output)).toEqual(expected);
    let same = 0;
    while (same < yaml.length && yaml[same] === output[same]) same++;
    expect(output.endsWith(yaml.slice(same))).toBe(true);
  });
  fc.assert(property, RUNS);
});

test("many substitutions in one pass give the values that they would one by one", () => {
  const property = fc.property(fc.nat(), fc.array(value, { minLength: 2, maxLength: 8 }), (seed, values) => {
    const next = choices(seed);
    const { text: yaml, targets } = randomYaml(next);
    const expected = read(yaml);
    const mappings = values.flatMap((fresh) => {
      const { path } = targets[next(targets.length)];
      const node = valueAt(expected[0], path);
      if (node === undefined || typeof valueAt(expected[0], path.slice(0, -1)) !== "object") return [];
      const further = Array.isArray(node) ? [node.length] : isObject(node) ? [`new${next(3)}`] : [];
      const steps = next(2) === 0 ? [...path, ...further] : path;
      setAt(expected[0], steps, fresh);
      return [{ path: pathOf(steps), value: fresh }];
    });
    expect(read(substituteMappingsForData(mappings, yaml))).toEqual(expected);
  });
  fc.assert(property, RUNS);
});

test("a value given as YAML keeps its meaning wherever it goes", () => {
  const property = fc.property(fc.nat(), (seed) => {
    const next = choices(seed);
    const { text: yaml, targets } = randomYaml(next);
    const valueYaml = randomYaml(next).text.replace(/---\nother.*\n/, "");
    const { path } = targets[next(targets.length)];
    const expected = read(yaml);
    setAt(expected[0], path, read(valueYaml)[0]);
    expect(read(substituteMappingsForData([{ path: pathOf(path), valueYaml }], yaml))).toEqual(expected);
  });
  fc.assert(property, { ...RUNS, numRuns: 300 });
});

test("JSON stays JSON, in its own layout", () => {
  const layout = fc.constantFrom(0, 2, 4, "\t");
  const property = fc.property(value, value, fc.constantFrom("old", "new"), layout, (old, given, key, indent) => {
    const sorted = (_, node) =>
      isObject(node)
        ? Object.fromEntries(Object.entries(node).sort(([a], [b]) => Buffer.compare(Buffer.from(a), Buffer.from(b))))
        : node;
    const fresh = JSON.parse(JSON.stringify(given, sorted));
    fc.pre(!/"\d+":|\\u0|[\u0085\u2028\ufeff]|[,:] /.test(JSON.stringify([old, fresh])));
    const write = (inner) => `${JSON.stringify({ a: [1, inner], z: 1 }, null, indent)}\n`;
    const output = substituteMappingsForData([{ path: `a[1].${key}`, value: fresh }], write({ old }));
    expect(output).toBe(write({ old, [key]: fresh }));
  });
  fc.assert(property, { ...RUNS, numRuns: 300 });
});

test("any path on any text ends in a result or in our own error", () => {
  const soup = (...parts) => fc.array(fc.constantFrom(...parts), { maxLength: 12 }).map((list) => list.join(""));
  const paths = soup(
    "a",
    "a",
    ".",
    ".",
    "[",
    "]",
    "[]",
    "[0]",
    "[-1]",
    ",",
    '"',
    "*",
    " | ",
    "select(",
    ")",
    " == ",
    "has(",
    "test(",
    " or ",
    "1",
    "\\",
  );
  const texts = soup(
    "a: ",
    "a:",
    "\n",
    "\n  ",
    "- ",
    "? ",
    ": ",
    "&x ",
    "*x",
    "!t ",
    "<<: ",
    "[",
    "]",
    "{",
    "}",
    ",",
    "|\n",
    "#",
    "--- ",
    '"',
    "a",
    " ",
  );
  const property = fc.property(
    fc.oneof(paths, fc.constantFrom("", "a", "a.a", "[]", "[0].a", "[1]")),
    texts,
    value,
    (path, yaml, fresh) => {
      try {
        expect(typeof substituteMappingsForData([{ path, value: fresh }], yaml)).toBe("string");
      } catch (error) {
        expect(error).toMatchObject({ name: "OcmError" });
        expect(error.cause?.name ?? "OcmError").toBe("OcmError");
      }
    },
  );
  fc.assert(property, { ...RUNS, numRuns: RUNS.numRuns * 3 });
});

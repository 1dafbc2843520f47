import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { evaluateSpiff } from "../../src/template/spiff/index.ts";

const evaluate = (text, options) => evaluateSpiff(text, { file: "t.yaml", ...options })[0];
const lines = (count, line) => Array.from({ length: count }, (_, index) => line(index)).join("\n");

test.each([
  ["a loop body may be marked as a template", "r: {<<for: {x: [1]}, <<do: (( &template(x + 1) ))}", { r: [2] }],
  ["the nearest field wins", "{x: 1, m: {x: 2, a: (( x )), b: (( .x ))}}", { x: 1, m: { x: 2, a: 2, b: 1 } }],
  [
    "a list looks into itself",
    'l: [{name: a, all: "(( map[l|e|->e.name] ))"}, {name: (( l.a.name 2 ))}]',
    { l: [{ name: "a", all: ["a", "a2"] }, { name: "a2" }] },
  ],
  ["a key field names entries", "{l: [{'key:id': a, v: 1}], r: (( l.a.v ))}", { l: [{ id: "a", v: 1 }], r: 1 }],
  ["text is interpolated", "a: v(( x || 1 )).((! x ))\nb: (( 1 )):(( 2 ))", { a: "v1.(( x ))", b: "1:2" }],
  ["shell arithmetic stays text", "a: echo $((1+2)); for ((i=0;i<3;i++))", { a: "echo $((1+2)); for ((i=0;i<3;i++))" }],
  [
    "maps and lists inline",
    "{t: {<<: (( &temporary )), a: 1}, m: {<<<: (( t )), b: (( a ))}, l: [0, <<<: (( keys(t) ))]}",
    { m: { a: 1, b: 1 }, l: [0, "a"] },
  ],
  [
    "a template is evaluated where it is used",
    "{t: {<<<: (( &template &local )), v: (( x _.x ))}, x: a, m: {x: b, r: (( *t ))}}",
    { x: "a", m: { x: "b", r: { v: "ba" } } },
  ],
  [
    "a list template keeps its other splices",
    "{t: [<<<: [1], <<<: (( &template &local )), <<<: (( x ))], r: (( *t )), x: [2]}",
    { r: [1, 2], x: [2] },
  ],
  ["a tag is found before its node", "{a: (( lib::v )), z: {<<<: (( &tag:lib:sub &temporary )), v: 1}}", { a: 1 }],
  [
    "only the chosen branch counts",
    "l: [{<<if: true, <<then: [1, 2], <<else: (( absent ))}, {<<if: false, <<then: 3}]",
    { l: [1, 2] },
  ],
  [
    "cases match in order",
    "r: {<<switch: 5, <<cases: [{case: '5', value: a}, {match: (( |v|->v > 1 )), value: b}]}",
    { r: "b" },
  ],
  [
    "a loop builds a map",
    "r: {<<for: {b: [1, 2], a: [p]}, <<mapkey: (( a b )), <<do: (( index-b ))}",
    { r: { p1: 0, p2: 1 } },
  ],
  [
    "sort shows in a later list, as in Go",
    "{a: [2, 1], m: (( sort(a) sort(z) )), z: [4, 3]}",
    { a: [2, 1], m: [1, 2, 3, 4], z: [3, 4] },
  ],
])("%s", (_, text, expected) => {
  expect(evaluate(text)).toEqual(expected);
});

test.each([
  [
    "override fields and add none",
    "{a: 1, m: {b: (( absent ))}}",
    ["{a: 2, m: {b: 2, c: 2}}", "a: 3"],
    { a: 3, m: { b: 2 } },
  ],
  [
    "match list entries by name",
    "l: [{name: a, v: 1}, <<: (( merge ))]",
    ["l: [{name: b}, {name: a, v: 2}]"],
    { l: [{ name: "a", v: 2 }, { name: "b" }] },
  ],
  [
    "can be redirected or shut out",
    "{m: {<<: (( merge o )), a: 0}, k: {<<: (( merge none )), a: (( 1 + stub() ))}}",
    ["{o: {a: 1}, k: {a: 2}}"],
    { m: { a: 1 }, k: { a: 3 } },
  ],
  [
    "inject and give defaults",
    "{a: 1}",
    ["{a: (( &default(2) )), b: (( &default(2) )), c: (( &inject &dynamic &template(a) ))}"],
    { a: 1, b: 2, c: 1 },
  ],
  ["hide local nodes and pass global tags", "{a: 1, b: (( g::. ))}", ["{a: (( &local &tag:*g(2) ))}"], { a: 1, b: 2 }],
])("stubs %s", (_, text, stubs, expected) => {
  expect(evaluate(text, { stubs: stubs.map((stub) => ({ text: stub, file: "stub.yaml" })) })).toEqual(expected);
});

test("plain YAML has no old booleans, and keeps << for anchors", () => {
  expect([evaluate("a: on"), evaluate("a: on", { plainYaml: true })]).toEqual([{ a: true }, { a: "on" }]);
  expect(() => evaluate("<<: (( a ))", { plainYaml: true })).toThrow("write <<<");
  expect(evaluate("v: 1.10", { keepText: () => true })).toEqual({ v: "1.10" });
});

test("__proto__ is ordinary data", () => {
  expect(JSON.stringify(evaluate("__proto__: {a: 1}\nb: (( __proto__.a ))"))).toBe('{"__proto__":{"a":1},"b":1}');
});

test.each([
  ["a: 1\nm:\n  b: (( c ))\n  c: (( 1 / 0 ))", "t.yaml:4: m.c: (( 1 / 0 )): division by zero"],
  ["r: (( *t ))\nt:\n  <<<: (( &template ))\n  x: (( absent ))", 't.yaml:4: r.x: (( absent )): "absent" not found'],
  ["a: (( m.b || 1 ))\nm: {b: (( a ))}", "t.yaml:1: a: (( m.b || 1 )): cycle of references: a -> m.b -> a"],
  ["m:\n  a: 1\n  <<<: (( absent ))", "t.yaml:3: m.<<<"],
  ["t: (( &temporary(absent) ))", '"absent" not found'],
])("an error names its place: %j", (text, message) => {
  expect(() => evaluate(text)).toThrow(message);
});

describe("cost", () => {
  const chain = (count) => `${lines(count, (i) => `a${i}: (( a${i + 1} + 1 ))`)}\na${count}: 0`;

  test("a long chain of references takes a bounded number of steps for each link", () => {
    expect(evaluate(chain(5000), { limits: { steps: 5000 * 12 } }).a0).toBe(5000);
  });

  test("a long cycle is found", () => {
    expect(() => evaluate(lines(500, (i) => `a${i}: (( a${(i + 1) % 500} ))`))).toThrow("480 more -> a0");
  });

  test.each([
    ["(|n|->_(n))(1) || 1", {}, "nested deeper than the limit"],
    ["[1..99999999999]", {}, "limit of 1000000 entries"],
    ['sum[[1..99]|"a"|s,x|->s s]', { textLength: 1000 }, "limit of 1000 characters"],
    ["sum[[1..99]|[]|s,x|->[s, s]]", { textLength: 1000 }, "limit of 1000 characters"],
    ["catch((|n|->n < 2 ? 1 :_(n - 1) + _(n - 2))(90))", { steps: 1000 }, "limit of 1000 steps"],
    ["map[[1..99999]|x|->x]", { seconds: 0 }, "limit of 0 seconds"],
    ["($l = [1..99999]) map[l|x|->l x]", { memory: 1 << 20 }, "limit of 1.0 MiB"],
    ['bcrypt("a", 31)', {}, "limit of 14"],
  ])("%s ends at a limit", (expression, limits, message) => {
    expect(() => evaluate({ r: `(( ${expression} ))` }, { limits })).toThrow(
      expect.objectContaining({ code: "limit", message: expect.stringContaining(message) }),
    );
  });

  test("a regular expression does not backtrack", () => {
    expect(evaluate(`r: (( match("(a*)*b", "${"a".repeat(5000)}") ))`)).toEqual({ r: [] });
  });
});

describe("access", () => {
  test.each([
    'env("PATH")',
    'read("a")',
    'write("a", 1)',
    "tempfile(1)",
    'mkdir("a")',
    'list_dirs(".")',
    'lookup_file("a", ".")',
    'exec("a")',
    'pipe(1, "a")',
  ])("%s is denied by default", (expression) => {
    expect(() => evaluate({ r: `(( ${expression} ))` })).toThrow(expect.objectContaining({ code: "denied" }));
  });

  test("files, commands and the environment work when granted", () => {
    const folder = mkdtempSync(join(tmpdir(), "spiff-test-"));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const document = {
      a: '(( write(mkdir("d") "/f.yaml", { $v = env("WHO") }) ? read("d/f.yaml").v :0 ))',
      b: '(( list_files("d") lookup_dir("d", ".") ))',
      c: '(( pipe(20, node, "-e", "process.stdin.on(\'data\', d => console.log(d * 2))") ))',
      d: '(( tempfile("x") ))',
    };
    const access = { files: true, commands: true, env: { ...process.env, WHO: "me" }, folder };
    const result = evaluate(document, { access, bindings: { node: process.execPath } });
    expect(result).toMatchObject({ a: "me", b: ["f.yaml", "./d"], c: 40, d: expect.stringContaining("spiff-") });
    expect(existsSync(result.d)).toBe(false);
  });
});

import { expect, test } from "vitest";
import { renderSubst } from "../../src/template/subst/index.ts";

const values = { REF: "ghcr.io/acme/shop:v12", WORD: "süß", BUILD: 20250301, TREE: { z: [1], a: null }, BLANK: "" };
const render = (text) => renderSubst(text, values, { file: "c.yaml" });

test.each([
  ["${BUILD} ${TREE} <${constructor}>", '20250301 {"a":null,"z":[1]} <>'],
  ["${BLANK:-a-${NONE=${BUILD}}}", "a-20250301"],
  ["${#WORD} ${WORD^^} ${WORD^} ${WORD:1:2}", "5 SÜß Süß ü"],
  ["${REF##*/} ${REF%%/*} ${REF%[0-9]} ${REF#[^a-f]?}", "shop:v12 ghcr.io ghcr.io/acme/shop:v1 cr.io/acme/shop:v12"],
  ["${REF//\\//$&} ${WORD/#s/} ${WORD/%ß/ss}", "ghcr.io$&acme$&shop:v12 üß süss"],
  ["$$${WORD} $WORD $(x) \\\\ \\n", "$süß $WORD $(x) \\ \\n"],
])("%s", (template, expected) => {
  expect(render(template)).toBe(expected);
});

test("an error names file, line and form", () => {
  expect(() => render("a\nb: ${TREE.a}")).toThrow('c.yaml:2: ${TREE.a}: unexpected "."');
  expect(() => render("${A:-".repeat(500))).toThrow("nested more than 100 deep");
});

test("a glob does not backtrack", () => {
  const text = "a".repeat(5000);
  expect(renderSubst(`\${V##${"*a".repeat(40)}b}`, { V: text }, { file: "c" })).toBe(text);
});

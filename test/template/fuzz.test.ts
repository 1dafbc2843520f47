import fc from "fast-check";
import { test } from "vitest";
import { OcmError } from "../../src/base/errors.ts";
import { parseConstraint } from "../../src/base/semver.ts";
import { Budget } from "../../src/template/common/budget.ts";
import { allFunctions } from "../../src/template/go/functions/index.ts";
import { renderGoTemplate } from "../../src/template/go/index.ts";
import { BUILTINS } from "../../src/template/spiff/functions/index.ts";
import { evaluateSpiff } from "../../src/template/spiff/index.ts";
import { renderSubst } from "../../src/template/subst/index.ts";

const values = { a: "x", n: 2, l: [1, { name: "x" }], m: { a: null } };
const options = { file: "fuzz", limits: { steps: 20_000, textLength: 100_000 } };
const oneOf = (words) => fc.constantFrom(...words.split(" ").map((word) => word.replaceAll("·", " ")));
const soup = (words) => fc.array(oneOf(words), { maxLength: 12 }).map((parts) => parts.join(""));
const isQuick = (name) => !/^(gen|bcrypt$|htpasswd|derivePassword|x509genkey)/.test(name);

function givesResultOrOurError(inputs, run) {
  const property = fc.property(inputs, (input) => {
    try {
      run(input);
    } catch (error) {
      if (!(error instanceof OcmError)) throw error;
    }
  });
  fc.assert(property, { seed: 7, numRuns: 1000 });
}

test("constraints", () => {
  givesResultOrOurError(soup("1 0 . x * - ·-· + · , || > = ~ ^ ! v a"), (text) => parseConstraint(text)("1.0.0-a"));
});

test("subst", () => {
  givesResultOrOurError(soup("${ ${a } } $ # % / \\ : - = ^ , * [ ] 1 n é"), (text) =>
    renderSubst(text, values, options),
  );
});

test("Go syntax", () => {
  const words =
    '{{ }} }}{{ -· ·- · · if· range· with· else end break define· block· template· "a" " ` \' \\ ( ) | . .l .m $ $x := = , 1 nil not· /* */';
  givesResultOrOurError(soup(words), (text) => renderGoTemplate(`{{ ${text} }}`, values, options));
});

test("Go functions", () => {
  const name = fc.constantFrom(...[...allFunctions(new Budget()).keys()].filter(isQuick));
  const args = fc.array(
    oneOf(
      '"" "a" "%*.3[2]v%q" "1.0" "\\xff(" "2006" "9h" -1 0 3 99999999999 1e300 .n .l .m nil true (float64·"inf") (semver·"1") (toDate·""·"")',
    ),
    { maxLength: 3 },
  );
  givesResultOrOurError(fc.tuple(name, args), ([f, list]) =>
    renderGoTemplate(`{{ ${f} ${list.join(" ")} }}`, values, options),
  );
});

test("spiff syntax", () => {
  const words =
    '( ) [ ] { } , . .. ... · · | -> |x|-> = ·+· ·||· ·?· ·: * ! ~ " \\ "a" 1 a l m r _ __ $x map[ sum[ sync[ merge lambda &template &tag:a a:: (( ))';
  givesResultOrOurError(soup(words), (text) => evaluateSpiff({ ...values, r: `(( ${text} ))` }, options));
});

test("spiff functions", () => {
  const name = fc.constantFrom(...[...BUILTINS.keys(), "stub", "defined", "sync"].filter(isQuick));
  const args = fc.array(
    oneOf('"" "a" "(" "1.0" "10.0.0.0/8" "yaml" "list" -1 0 3 99999999999 1e999 l m [] [[1]] ~ ~~ true (|x|->x)'),
    { maxLength: 3 },
  );
  givesResultOrOurError(fc.tuple(name, args), ([f, list]) =>
    evaluateSpiff({ ...values, r: `(( ${f}(${list.join(", ")}) ))` }, options),
  );
});

test("spiff documents and stubs", () => {
  const key = oneOf("a b name key:a __proto__ << <<< <<if <<then <<switch <<cases <<for <<do <<mapkey <<merge");
  const expression = oneOf(
    "a b .a a.b a[0] *a a::. ~~ [1] {} true merge merge·b merge·none merge·replace prefer·a &template &inject &default(1) &tag:a &dynamic(a) merge(a,b) __",
  );
  const { document } = fc.letrec((tie) => ({
    document: fc.dictionary(key, tie("node"), { maxKeys: 3 }),
    node: fc.oneof(
      { maxDepth: 3 },
      expression.map((text) => `(( ${text} ))`),
      fc.constant("a"),
      tie("document"),
      fc.array(tie("node"), { maxLength: 3 }),
    ),
  }));
  givesResultOrOurError(fc.tuple(document, fc.array(document, { maxLength: 1 })), ([template, stubs]) =>
    evaluateSpiff(template, { ...options, stubs: stubs.map((stub) => ({ text: JSON.stringify(stub), file: "stub" })) }),
  );
});

import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { compareText } from "../../src/base/json.ts";
import { Budget } from "../../src/template/common/budget.ts";
import { allFunctions } from "../../src/template/go/functions/index.ts";
import { BUILTINS } from "../../src/template/spiff/functions/index.ts";
import { SPECIAL_FORMS } from "../../src/template/spiff/functions/special-forms.ts";

const GO_BUILTINS = "and or not eq ne lt le gt ge len index call print printf println html js urlquery".split(" ");

function documented(language) {
  const section = readFileSync("docs/templates.md", "utf8")
    .split("\n## ")
    .find((part) => part.startsWith(language));
  return [...section.matchAll(/\| `([\w ]+)` +\|$/gm)].flatMap(([, names]) => names.split(" "));
}

test("the manual lists exactly the functions of Go templates", () => {
  const names = [...allFunctions(new Budget()).keys()].filter(
    (name) => !name.startsWith("must") || name === "mustDateModify",
  );
  expect([...documented("go"), ...GO_BUILTINS].sort(compareText)).toEqual(names.sort(compareText));
});

test("the manual lists exactly the functions of spiff", () => {
  expect(documented("spiff").sort(compareText)).toEqual(
    [...BUILTINS.keys(), ...SPECIAL_FORMS.keys()].sort(compareText),
  );
});

import { relative } from "node:path";
import ts from "typescript";
import { expect, it } from "vitest";

const ENTRIES = { "ocm-ts": "src/index.ts", "ocm-ts/localize": "src/localize/index.ts" };

it("offers the recorded library surface, each export with a doc comment", async () => {
  const { config } = ts.readConfigFile("tsconfig.json", (path) => ts.sys.readFile(path));
  const program = ts.createProgram(Object.values(ENTRIES), ts.parseJsonConfigFileContent(config, ts.sys, ".").options);
  const checker = program.getTypeChecker();
  const printer = ts.createPrinter({ removeComments: true });
  const resolved = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);
  const isOurs = (node) => relative(".", node.getSourceFile().fileName).startsWith("src");
  const print = (node) => printer.printNode(ts.EmitHint.Unspecified, node, node.getSourceFile());

  // A type that is not exported is part of the surface all the same, if an export mentions it.
  const mentioned = new Set<ts.Symbol>();
  function collect(node) {
    const symbol = ts.isIdentifier(node) ? checker.getSymbolAtLocation(node) : undefined;
    const declaration = symbol && resolved(symbol).declarations?.[0];
    if (
      declaration &&
      isOurs(declaration) &&
      (ts.isInterfaceDeclaration(declaration) || ts.isTypeAliasDeclaration(declaration))
    )
      mentioned.add(resolved(symbol));
    if (!ts.isBlock(node)) ts.forEachChild(node, collect);
  }
  function describeSymbol(symbol) {
    const [declaration] = symbol.declarations;
    collect(declaration);
    if (ts.isFunctionDeclaration(declaration)) {
      const parameters = declaration.parameters.map((parameter) => {
        const name = ts.isIdentifier(parameter.name) ? parameter.name.text : "options";
        const type = parameter.type
          ? print(parameter.type)
          : checker.typeToString(checker.getTypeAtLocation(parameter));
        return `${name}${parameter.initializer || parameter.questionToken ? "?" : ""}: ${type}`;
      });
      return `function ${symbol.name}(${parameters.join(", ")}): ${print(declaration.type)}`;
    }
    return print(declaration)
      .replace(/^export /, "")
      .replace(/(constructor\(.*?\)) \{\n.*?\n {4}\}/s, "$1;");
  }

  const byName = (a, b) => (a.name < b.name ? -1 : 1);
  const lines = [];
  const exported = new Set();
  for (const [entry, file] of Object.entries(ENTRIES)) {
    const symbols = checker
      .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)))
      .map(resolved)
      .sort(byName);
    expect(
      symbols.filter((symbol) => symbol.getDocumentationComment(checker).length === 0).map((symbol) => symbol.name),
    ).toEqual([]);
    lines.push(`# ${entry}`, ...symbols.map(describeSymbol), "");
    for (const symbol of symbols) exported.add(symbol);
  }
  const indirect = [];
  for (const symbol of mentioned) if (!exported.has(symbol)) indirect.push({ name: describeSymbol(symbol) });
  lines.push("# reached through the above", ...indirect.sort(byName).map(({ name }) => name), "");
  await expect(lines.join("\n")).toMatchFileSnapshot("api.txt");
});

import { expect, test } from "vitest";
import { globalFlags } from "../../src/cli/globals.ts";
import { aliasesOf, findCommand, fullName, LEFT_OUT } from "../../src/cli/grammar.ts";
import { flagMeaning, flagSyntax, summaryOf, usageOf } from "../../src/cli/help/index.ts";
import { TOPICS } from "../../src/cli/help/topics.ts";
import { parseFlags } from "../../src/cli/parse.ts";
import { COMMANDS } from "../../src/cli/table.ts";

const loaded = await Promise.all(
  COMMANDS.map(async (entry) => ({ entry, name: fullName(entry), ...(await entry.load()) })),
);
const commands = loaded.sort((a, b) => (a.name < b.name ? -1 : 1));

const unquoted = (word) => word.replace(/^(['"])(.*)\1$/, "$2");
const code = (text) => `\`${text}\``;
const prose = (text) => text.replace(/[<*]/g, "\\$&");
const table = (header, rows) =>
  [header, header.map(() => "---"), ...rows]
    .map((cells) => `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`)
    .join("\n");
const flagTable = (flags) =>
  table(
    ["Flag", "Meaning"],
    Object.entries(flags).map(([name, flag]) => [code(flagSyntax(name, flag)), prose(flagMeaning(flag))]),
  );

function section({ entry, name, command }) {
  return [
    `## ${name}`,
    `${prose(summaryOf(command))}.`,
    ["```sh", usageOf(entry, command), "", ...command.examples, "```"].join("\n"),
    command.description?.replace(/^\S.*/gm, prose).replace(/^ /gm, "   "),
    Object.keys(command.flags).length > 0 && flagTable(command.flags),
  ];
}

test("docs/commands.md is fresh", async () => {
  const kinds = [...new Set(COMMANDS.map(({ kind }) => kind ?? ""))]
    .filter((kind) => aliasesOf(kind).length > 0)
    .sort();
  const parts = [
    "# Commands",
    "<!-- Generated from the command definitions by `npm run generate`. -->",
    "A command is `ocm [GLOBAL OPTIONS] VERB KIND [FLAGS] [ARGUMENTS]`. `KIND VERB` works too, also after `ocm` or `oci`. Flags may stand " +
      "anywhere after the command, be bundled (`-cfv1.0.0`) or take `=` (`--recursive=false`); `--` ends them.",
    "Results go to standard output, and all else to standard error. The exit code is 0 on success, 1 on failure and 130 after Ctrl-C. " +
      "If the reader of the output goes away, the command ends quietly, but a change that it has begun is finished first.",
    table(
      ["Command", "Does"],
      commands.map(({ name, command }) => [`[${name}](#${name.replace(" ", "-")})`, prose(summaryOf(command))]),
    ),
    `\`ocm help TOPIC\` explains ${Object.keys(TOPICS).map(code).join(", ")}.`,
    "## Global options",
    "They stand before the command. [Configuration](configuration.md) explains them.",
    flagTable(globalFlags),
    "## Other names of kinds",
    table(
      ["Kind", "Also"],
      kinds.map((kind) => [code(kind), aliasesOf(kind).map(code).join(", ")]),
    ),
    "## Left out",
    `These commands of the Go CLI only say that they are left out: ${LEFT_OUT.map((name) => code(fullName(name))).join(", ")}.`,
    ...commands.flatMap(section),
  ];
  await expect(`${parts.filter(Boolean).join("\n\n")}\n`).toMatchFileSnapshot("../../docs/commands.md");
});

// Scripts depend on every line of this record. Adding one is free; changing or removing one breaks them.
test("the record of commands and flags is fresh", async () => {
  const linesOf = (name, flags) =>
    Object.entries(flags)
      .map(([long, { short, type, choices, default: preset }]) =>
        [name, `--${long}`, short && `-${short}`, type, choices?.join("|"), preset !== undefined && `default=${preset}`]
          .filter(Boolean)
          .join(" "),
      )
      .sort();
  const lines = commands.flatMap(({ entry, name, command }) => [
    `ocm ${name} arguments=${command.arity.join("..")} aliases=${aliasesOf(entry.kind ?? entry.verb).join(",")}`,
    ...linesOf(`ocm ${name}`, command.flags),
  ]);
  await expect([...linesOf("ocm", globalFlags), ...lines, ""].join("\n")).toMatchFileSnapshot("./commands.txt");
});

test.each(commands)("$name has distinct letters, and examples that parse", ({ entry, command }) => {
  const letters = Object.values(command.flags).flatMap(({ short }) => short ?? []);
  expect(letters).toEqual([...new Set(letters)]);
  expect(command.examples.length).toBeGreaterThan(0);
  for (const example of command.examples.filter((line) => line.startsWith("ocm "))) {
    const words = example.replaceAll("\\\n", " ").match(/(?:'[^']*'|"[^"]*"|[^\s'"])+/g);
    const end = words.findIndex((word) => /^([|>#]|&&)/.test(word));
    const globals = parseFlags(words.slice(1, end < 0 ? undefined : end).map(unquoted), globalFlags, {
      stopAtArgument: true,
    });
    const found = findCommand(COMMANDS, globals.args);
    expect(found.entry, example).toBeDefined();
    if (found.entry !== entry) continue;
    const { args } = parseFlags(found.rest, command.flags);
    expect(args.length >= command.arity[0] && args.length <= command.arity[1], example).toBe(true);
  }
});

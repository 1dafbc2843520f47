import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parseIdentities, parseRegistration } from "../../src/cli/flags.ts";
import { globalFlags } from "../../src/cli/globals.ts";
import { findCommand, fullName, unknownCommand } from "../../src/cli/grammar.ts";
import { parseFlags } from "../../src/cli/parse.ts";
import { COMMANDS } from "../../src/cli/table.ts";

const FLAGS = {
  create: { type: "boolean", short: "c", help: "" },
  update: { type: "boolean", default: true, help: "" },
  version: { type: "string", short: "v", help: "" },
  output: { type: "string", short: "o", choices: ["json", "yaml"], help: "" },
  scheme: { type: "string", choices: ["v2", "ocm.software/v3alpha1"], help: "" },
  repo: { type: "string", value: "REPOSITORY", help: "" },
  lookup: { type: "strings", help: "" },
  sort: { type: "list", short: "s", help: "" },
};
const parse = (...words) => parseFlags(words, FLAGS, { globals: globalFlags });

describe("flags", () => {
  test.each([
    [[], { create: undefined, update: true, lookup: [] }, []],
    [["a", "-cv1.0", "b"], { create: true, version: "1.0" }, ["a", "b"]],
    [["-cv", "-1"], { create: true, version: "-1" }, []],
    [["-v=1", "-c=false", "--update=0"], { version: "1", create: false, update: false }, []],
    [["--create", "false"], { create: true }, ["false"]],
    [["--version=a=b", "--version", "--"], { version: "--" }, []],
    [["-", "--", "-c", "--"], { create: undefined }, ["-", "-c", "--"]],
    [["--lookup", "a,b", "--lookup=c"], { lookup: ["a,b", "c"] }, []],
    [["-s", 'a,"b,""c"', "--sort=", "-sd"], { sort: ["a", 'b,"c', "d"] }, []],
    [["-o", "", "--repo", "", "-v", ""], { output: undefined, repo: undefined, version: "" }, []],
    [["--scheme", "v3alpha1"], { scheme: "ocm.software/v3alpha1" }, []],
  ])("%j", (words, flags, args) => {
    expect(parse(...words)).toMatchObject({ flags, args, help: false });
  });

  test.each([
    [["--craete"], "unknown flag --craete", "did you mean --create?"],
    [["--constructor"], "unknown flag --constructor", undefined],
    [["-cl"], "unknown flag -l", "--loglevel is a global option: put it before the command"],
    [["--version"], "the flag --version needs a value", undefined],
    [["--create=yes"], '--create takes true or false, not "yes"', undefined],
    [["-oxml"], '--output cannot be "xml"', "one of json, yaml"],
  ])("%j is refused", (words, message, advice) => {
    const error = catching(() => parse(...words));
    expect([error.code, error.message, error.details.try]).toEqual(["usage", message, advice]);
  });

  test("global options end at the command", () => {
    const parsed = parseFlags(["-v", "--config", "f", "get", "-v", "--", "x"], globalFlags, { stopAtArgument: true });
    expect(parsed).toMatchObject({ flags: { verbose: true, config: ["f"] }, args: ["get", "-v", "--", "x"] });
  });

  test("any words end in a result or a usage error", () => {
    const piece = fc.constantFrom(
      "-",
      "--",
      "c",
      "v",
      "s",
      "h",
      "=",
      ",",
      '"',
      "sort",
      "create",
      "__proto__",
      "\n",
      "😀",
    );
    const word = fc.array(piece, { maxLength: 5 }).map((pieces) => pieces.join(""));
    const holds = (words) => (catching(() => parse(...words))?.code ?? "usage") === "usage";
    fc.assert(fc.property(fc.array(word, { maxLength: 4 }), holds), { seed: 1, numRuns: 2000 });
  });
});

function catching(work) {
  try {
    work();
  } catch (error) {
    return error.name === "OcmError" ? error : { code: String(error) };
  }
}

describe("grammar", () => {
  test.each([
    ["get cv x", "get componentversions"],
    ["components get x", "get componentversions"],
    ["ocm r get x", "get resources"],
    ["v x", "version"],
    ["v show x", "show versions"],
    ["creds get x", "get credentials"],
  ])("%s", (line, name) => {
    const { entry, rest } = findCommand(COMMANDS, line.split(" "));
    expect([fullName(entry), rest]).toEqual([name, ["x"]]);
  });

  test("every command is reached by its own name", () => {
    for (const entry of COMMANDS) expect(findCommand(COMMANDS, fullName(entry).split(" ")).entry).toBe(entry);
  });

  test.each([
    ["gte cv", 'did you mean "ocm get"?'],
    ["get resuorces", 'did you mean "ocm get resources"?'],
    ["resources gt", 'did you mean "ocm resources get"?'],
    ["get zzzzzz", '"ocm get --help" lists the commands'],
  ])("%s gets advice", (line, advice) => {
    expect(unknownCommand(COMMANDS, line.split(" ")).details.try).toBe(advice);
  });

  test.each([
    "bootstrap package",
    "toi package bootstrap",
    "describe pkg",
    "execute action",
    "ocm ps get",
    "set pubsub",
    "download cli",
  ])("%s is left out, in one line", (line) => {
    const words = line.split(" ");
    expect(findCommand(COMMANDS, words).entry).toBeUndefined();
    expect(unknownCommand(COMMANDS, words)).toMatchObject({
      code: "unsupported",
      message: expect.stringMatching(/^.* is left out: .*$/),
    });
  });
});

test("identities are names with the pairs that follow them", () => {
  expect(parseIdentities(["a", "os=x=y", "b"])).toEqual([{ name: "a", os: "x=y" }, { name: "b" }]);
  expect(() => parseIdentities(["os=x"])).toThrow("must follow the name");
});

test("a registration has optional types, a priority and a configuration", async () => {
  expect(await parseRegistration('ocm/npm::text/x:7={"url": "a=b"}')).toEqual({
    name: "ocm/npm",
    mediaType: "text/x",
    priority: 7,
    config: { url: "a=b" },
  });
  await expect(parseRegistration("a:b:c:high={}")).rejects.toThrow("PRIORITY");
});

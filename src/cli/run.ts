import { describeError, hasCode, OcmError } from "../base/errors.ts";
import { packageVersion } from "../base/package.ts";
import type { Client } from "../repository/types.ts";
import type { Command, CommandEntry, Flags } from "./command.ts";
import { globalFlags, type GlobalValues } from "./globals.ts";
import { findCommand, fullName, unknownCommand } from "./grammar.ts";

import { givenFlags, parseFlags } from "./parse.ts";
import { type Surroundings, withClient } from "./client.ts";
import { COMMANDS } from "./table.ts";
import { isClosedPipe, type OwnedTerminal } from "./terminal.ts";

/** Gives `work` the client, which is made only if a command runs: help needs no valid configuration. */
type UseClient = (work: (client: Client) => Promise<number | void>) => Promise<number | void>;

/** Carries out one command line, reports its failure, and gives the exit code. */
export async function runCommandLine(
  words: readonly string[],
  surroundings: Surroundings & { terminal: OwnedTerminal },
): Promise<number> {
  const { terminal } = surroundings;
  try {
    const code = await dispatch(words, surroundings);
    await terminal.flush();
    return code ?? 0;
  } catch (error) {
    return isClosedPipe(error) ? 0 : reportFailure(error, surroundings);
  }
}

function reportFailure(error: unknown, { terminal, signal }: Surroundings, code = 1): number {
  terminal.note(signal.aborted ? "Interrupted" : `Error: ${describeError(error)}`);
  return code;
}

function withHelp(error: unknown, name: string): unknown {
  if (!hasCode(error, "usage") || error.details.try) return error;
  return new OcmError("usage", error.message, { details: { ...error.details, try: `${name} --help` }, cause: error });
}

async function dispatch(words: readonly string[], surroundings: Surroundings): Promise<number | void> {
  const { terminal } = surroundings;
  const { flags: globals, args, help } = parseFlags(words, globalFlags, { stopAtArgument: true });
  if (globals.version) return terminal.print(`ocm version ${packageVersion()}`);
  if (args[0] === "__complete") {
    const { completions } = await import("./completion.ts");
    return terminal.print((await completions(COMMANDS, args.slice(1))).join("\n"));
  }
  const named = args[0] === "help" ? args.slice(1) : args;
  const line = help || args[0] === "help" ? [...named, "--help"] : args;
  const found = findCommand(COMMANDS, line);
  if (found.entry)
    return runCommand(found.entry, found.rest, surroundings, (work) => withClient(globals, surroundings, work));

  const { groupHelp, topicHelp } = await import("./help/index.ts");
  if (found.rest.length === 0 || found.rest[0]!.startsWith("-")) {
    parseFlags(found.rest, {}, { globals: globalFlags });
    return terminal.print(await groupHelp(found.path, found.group));
  }
  const topic = topicHelp(line[0]!);
  return topic === undefined ? runPluginCommand(line, globals, surroundings) : terminal.print(topic);
}

function runPluginCommand(line: string[], globals: GlobalValues, surroundings: Surroundings): Promise<number | void> {
  const { plugins } = surroundings;
  if (!plugins) throw unknownCommand(COMMANDS, line);
  return withClient(globals, surroundings, async (client) => {
    const commands = [...COMMANDS, ...(await plugins.commands(client))];
    const { entry, rest } = findCommand(commands, line);
    if (!entry) throw unknownCommand(commands, line);
    return runCommand(entry, rest, surroundings, (work) => work(client));
  });
}

function fits(words: string[], flags: Flags): boolean {
  try {
    parseFlags(words, flags);
    return true;
  } catch {
    return false;
  }
}

function checkArity(name: string, { arity: [least, most], usage }: Command, args: string[]): void {
  if (args.length >= least && args.length <= most) return;
  const fault = args.length < least ? "needs more arguments" : `does not take the argument "${args[most]}"`;
  throw new OcmError("usage", `${name} ${fault}`, { details: { usage: `${name} [FLAGS] ${usage}`.trim() } });
}

async function runCommand(
  entry: CommandEntry,
  words: string[],
  surroundings: Surroundings,
  useClient: UseClient,
): Promise<number | void> {
  const { terminal } = surroundings;
  const { command } = await entry.load();
  const name = `ocm ${fullName(entry)}`;
  const runWith = async (more: Flags, use: UseClient): Promise<number | void> => {
    const { flags, args, help } = command.verbatim
      ? { flags: {}, args: words, help: false }
      : parseFlags(words, { ...more, ...command.flags }, { globals: globalFlags });
    if (help) {
      const { commandHelp } = await import("./help/index.ts");
      return terminal.print(commandHelp(entry, { ...command, flags: { ...more, ...command.flags } }));
    }
    checkArity(name, command, args);
    const pluginFlags = givenFlags(flags, (flag) => !Object.hasOwn(command.flags, flag));
    return use((client) => command.run({ args, flags, pluginFlags, client, terminal }));
  };
  try {
    if (!command.pluginFlags || fits(words, command.flags)) return await runWith({}, useClient);
    return await useClient(async (client) => runWith(await command.pluginFlags!(client), (work) => work(client)));
  } catch (error) {
    if (command.failureCode === undefined) throw withHelp(error, name);
    return reportFailure(withHelp(error, name), surroundings, command.failureCode);
  }
}

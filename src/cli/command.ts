import type { Client } from "../repository/types.ts";

/** One flag. Its key in the command's `flags` is its long name. */
export interface Flag {
  /** `strings` may be repeated; `list` also splits at commas. */
  type: "boolean" | "string" | "strings" | "list";
  short?: string;
  /** What help shows for the value, such as `FILE`. */
  value?: string;
  help: string;
  default?: string | boolean;
  /** The values that are allowed, and that completion offers. */
  choices?: readonly string[];
}

export type Flags = Readonly<Record<string, Flag>>;

/** A flag that was not given and has no default is `undefined`, so that configuration can stand in for it. */
export type FlagValues<F extends Flags> = {
  [Name in keyof F]: F[Name]["type"] extends "strings" | "list"
    ? string[]
    : | (F[Name]["type"] extends "boolean" ? boolean : string)
      | (F[Name] extends { default: unknown } ? never : undefined);
};

/** Flags as they were given; absent ones are left out. */
export type GivenFlags = Readonly<Record<string, string | boolean | string[] | undefined>>;

/** Where a command writes. Text is made safe for the terminal here. */
export interface Terminal {
  /** A line of the result, on standard output. */
  print(text: string): void;
  /** A line of anything else, on standard error. */
  note(text: string): void;
  /** Bytes of the result, unchanged, on standard output. */
  write(chunks: AsyncIterable<Uint8Array> | Uint8Array | string): Promise<void>;
}

export interface Invocation<F extends Flags> {
  args: string[];
  flags: FlagValues<F>;
  /** The flags of `Command.pluginFlags` that were given. */
  pluginFlags: GivenFlags;
  /** Made from the global options, and closed after the command. */
  client: Client;
  terminal: Terminal;
}

export interface Command<F extends Flags = Flags> {
  summary: string;
  description?: string;
  /** The arguments as help shows them: `REFERENCE... TARGET`. */
  usage: string;
  /** The least and the most arguments. */
  arity: readonly [number, number];
  /** The arguments that completion offers. Without them, it offers files. */
  choices?: readonly string[];
  examples: readonly string[];
  flags: F;
  /** Further flags that plugins define. It is asked only when the command line does not fit `flags`. */
  pluginFlags?(client: Client): Promise<Flags>;
  /** Every word after the command's name is an argument, as for a command that another program carries out. */
  verbatim?: boolean;
  /** The exit code of a failure, for a command whose 1 is a result. */
  failureCode?: number;
  /** Throws, or gives the exit code; nothing means 0. */
  run(invocation: Invocation<F>): Promise<number | void>;
}

/** A row of the command table. `kind` is the full name; aliases belong to the grammar. */
export interface CommandEntry {
  verb: string;
  kind?: string;
  load(): Promise<{ command: Command }>;
}

/** Gives `run` the types of the flags. */
export function defineCommand<const F extends Flags>(command: Command<F>): Command {
  return command as unknown as Command;
}

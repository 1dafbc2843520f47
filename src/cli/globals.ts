import type { Flags, FlagValues } from "./command.ts";

/** The options that stand before the command. */
export const globalFlags = {
  config: { type: "strings", value: "FILE", help: "configuration file, in place of ~/.ocmconfig; None for no file" },
  "config-set": { type: "list", value: "NAMES", help: "configuration sets to apply" },
  cred: { type: "strings", short: "C", value: "[:]KEY=VALUE", help: "credential property, or with : who it is for" },
  attribute: { type: "strings", short: "X", value: "NAME=VALUE", help: "attribute, as YAML or @FILE" },
  "public-key": { type: "strings", short: "k", value: "NAME=FILE", help: "public key; also NAME=!BASE64, NAME==TEXT" },
  "private-key": { type: "strings", short: "K", value: "NAME=FILE", help: "private key, in the same forms" },
  issuer: {
    type: "strings",
    short: "I",
    value: "[NAME:=]DN",
    help: "subject that a signature's certificate must have",
  },
  "ca-cert": { type: "strings", value: "FILE", help: "further root certificate for signatures" },
  loglevel: { type: "string", short: "l", value: "LEVEL", help: "error, warn (the default), info, debug or trace" },
  logfile: { type: "string", short: "L", value: "FILE", help: "append logs to this file, not to standard error" },
  logkeys: { type: "strings", value: "KEYS[=LEVEL]", help: "log what matches each of TAG, /REALM and /+REALM" },
  logconfig: { type: "string", value: "YAML", help: "logging rules, as YAML or @FILE" },
  logJson: { type: "boolean", help: "log as JSON lines" },
  verbose: { type: "boolean", short: "v", help: "deprecated: the same as --loglevel info" },
  version: { type: "boolean", help: "show the version" },
} as const satisfies Flags;

export type GlobalValues = FlagValues<typeof globalFlags>;

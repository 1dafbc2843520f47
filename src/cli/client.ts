import { mkdirSync } from "node:fs";
import { resolve } from "node:path";
import { about } from "../base/errors.ts";
import { loadSettings } from "../config/load.ts";
import type { Settings } from "../config/settings.ts";
import { createClient } from "../repository/client.ts";
import type { Client, Extensions } from "../repository/types.ts";
import type { CommandEntry, Terminal } from "./command.ts";
import type { GlobalValues } from "./globals.ts";
import { startLogging } from "./logging.ts";

/** What plugin executables add. Each is asked only when nothing built in fits, since it may start programs. */
export interface Plugins {
  extensions(client: Client): Promise<Extensions>;
  commands(client: Client): Promise<CommandEntry[]>;
  /** Whether a plugin declares this configuration type. `settings` are complete but for this check. */
  knowsConfigType(type: string, settings: Settings): Promise<boolean>;
}

/** What a command line runs in. */
export interface Surroundings {
  terminal: Terminal;
  signal: AbortSignal;
  env: Settings["env"];
  plugins?: Plugins;
}

/** Turns the global options into a client for `work`, and closes it afterwards. */
export async function withClient<T>(
  globals: GlobalValues,
  { terminal, signal, env, plugins }: Surroundings,
  work: (client: Client) => Promise<T>,
): Promise<T> {
  const logging = { logLevel: globals.loglevel, logConfig: globals.logconfig, logKeys: globals.logkeys };
  const logger = startLogging(terminal, globals.logfile);
  try {
    const settings = await loadSettings({
      files: globals.config,
      sets: globals["config-set"],
      credentials: globals.cred,
      attributes: globals.attribute,
      signing: {
        publicKeys: globals["public-key"],
        privateKeys: globals["private-key"],
        issuers: globals.issuer,
        rootCAs: globals["ca-cert"],
      },
      logging: { ...logging, json: globals.logJson },
      verbose: globals.verbose,
      env,
      signal,
      log: logger.log,
      knowsType: plugins && ((type, loaded) => plugins.knowsConfigType(type, loaded)),
    });
    await logger.configure(settings);
    useBlobCache(settings);
    const client = createClient({
      settings,
      signal,
      log: logger.log,
      plugins: plugins && ((asking) => plugins.extensions(asking)),
    });
    try {
      return await work(client);
    } catch (error) {
      for (let cause = error; cause instanceof Error; cause = cause.cause) {
        // Only the frames: the message of a cause, such as a parser's, may quote a secret.
        const frames = cause.stack?.match(/^ +at .*/gm)?.map((frame) => frame.trim());
        logger.log({ level: "trace", realm: "ocm/cli", message: `${cause.name} ${frames?.join(" ")}` });
      }
      throw error;
    } finally {
      await client.close();
    }
  } finally {
    logger.close();
  }
}

/** The attribute `blobcache` moves this process's temporary folder. */
function useBlobCache({ attributes: { tempblobcache } }: Settings): void {
  if (typeof tempblobcache !== "string") return;
  try {
    mkdirSync(tempblobcache, { recursive: true });
  } catch (error) {
    throw about("the attribute blobcache", error);
  }
  process.env[process.platform === "win32" ? "TEMP" : "TMPDIR"] = resolve(tempblobcache);
}

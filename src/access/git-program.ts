import { spawn } from "node:child_process";
import { writeFile } from "node:fs/promises";
import { join, resolve } from "node:path";
import type { Chunks } from "../base/content.ts";
import { OcmError, systemCode } from "../base/errors.ts";
import type { Credentials } from "../config/settings.ts";
import type { Client } from "../repository/types.ts";

type Environment = Record<string, string | undefined>;

/** Set when we run inside a git hook, where they would point our commands at the user's repository. */
const REPOSITORY_VARIABLES = /^GIT_(DIR|WORK_TREE|INDEX_FILE|COMMON_DIR|NAMESPACE|PREFIX|\w*OBJECT_DIRECTOR\w+)$/;
const MESSAGE_LENGTH = 4096;
/** A server may pack a large repository for minutes before its first byte. */
const SILENT_SECONDS = 300;

/** The git program, at work in a repository of its own. */
export interface Git {
  folder: string;
  env: Environment;
  signal: AbortSignal;
}

function withConfig(env: Environment, config: Record<string, string>): Environment {
  const result = { ...env };
  let count = Number(env.GIT_CONFIG_COUNT ?? 0);
  for (const [key, value] of Object.entries(config)) {
    result[`GIT_CONFIG_KEY_${count}`] = key;
    result[`GIT_CONFIG_VALUE_${count++}`] = value;
  }
  return { ...result, GIT_CONFIG_COUNT: String(count) };
}

// Secrets travel in the environment, which other users cannot list. The shell text that git runs is fixed.
function httpLogin(env: Environment, origin: string, { token, username, password }: Credentials): Environment {
  // Git would take a header along to the new address, while it asks a helper only for the host that it is for.
  if (token)
    return withConfig(env, {
      [`http.${origin}.extraHeader`]: `Authorization: Bearer ${token.trim()}`,
      "http.followRedirects": "false",
    });
  if (!username) return env;
  const helper = `!answer() { printf 'username=%s\\npassword=%s\\n' "$OCM_GIT_USER" "$OCM_GIT_PASSWORD"; }; answer`;
  // The empty helper drops the user's own, which would answer first and store the password.
  const configured = withConfig(withConfig(env, { "credential.helper": "" }), {
    [`credential.${origin}.helper`]: helper,
  });
  return { ...configured, OCM_GIT_USER: username, OCM_GIT_PASSWORD: password ?? "" };
}

async function sshLogin(
  env: Environment,
  folder: string,
  { privateKey, username, password }: Credentials,
): Promise<Environment> {
  if (!privateKey) return env;
  const ssh = `ssh -i "$OCM_GIT_KEY" -o IdentitiesOnly=yes${username ? ' -l "$OCM_GIT_USER"' : ""}`;
  const login = { ...env, OCM_GIT_KEY: resolve(privateKey), OCM_GIT_USER: username };
  if (!password) return { ...login, GIT_SSH_COMMAND: `${ssh} -o BatchMode=yes` };
  const askpass = join(folder, "askpass");
  await writeFile(askpass, `#!/bin/sh\nprintf '%s\\n' "$OCM_GIT_PASSWORD"\n`, { mode: 0o700 });
  return {
    ...login,
    // The passphrase must answer no other question, least of all a server's.
    GIT_SSH_COMMAND: `${ssh} -o StrictHostKeyChecking=yes -o PreferredAuthentications=publickey`,
    SSH_ASKPASS: askpass,
    SSH_ASKPASS_REQUIRE: "force",
    OCM_GIT_PASSWORD: password,
  };
}

/** Sets git up to reach `remote` with `credentials`, without asking the user anything. */
export async function prepareGit(client: Client, folder: string, remote: URL, credentials: Credentials): Promise<Git> {
  const given = client.settings.env;
  const env: Environment = {
    PATH: process.env.PATH,
    GIT_SSL_CAINFO: given.SSL_CERT_FILE,
    // Git's HTTP library reads this one in lower case only.
    http_proxy: given.HTTP_PROXY,
    // By itself, git waits for a silent server for ever.
    GIT_HTTP_LOW_SPEED_LIMIT: "1",
    GIT_HTTP_LOW_SPEED_TIME: String(SILENT_SECONDS),
    ...Object.fromEntries(Object.entries(given).filter(([name]) => !REPOSITORY_VARIABLES.test(name))),
    GIT_ALLOW_PROTOCOL: "http:https:ssh:git:file",
    GIT_TERMINAL_PROMPT: "0",
    LC_ALL: "C",
  };
  const { signal } = client;
  if (remote.protocol === "ssh:") return { folder, signal, env: await sshLogin(env, folder, credentials) };
  return { folder, signal, env: remote.protocol.startsWith("http") ? httpLogin(env, remote.origin, credentials) : env };
}

/** Runs git, and gives its standard output. A failure carries git's own message. */
export async function* gitOutput({ folder, env, signal }: Git, ...args: string[]): Chunks {
  const child = spawn("git", [`--git-dir=${folder}`, ...args], { env, signal, stdio: ["ignore", "pipe", "pipe"] });
  let message = "";
  let failure: Error | undefined;
  child.stderr.on("data", (chunk: Buffer) => (message = (message + chunk.toString()).slice(-MESSAGE_LENGTH)));
  child.on("error", (error) => {
    failure = error;
    // A helper that outlives git must not keep us waiting on its pipes.
    child.stderr.destroy();
  });
  const ended = new Promise<number | null>((done) => child.on("close", done));
  try {
    yield* child.stdout as Chunks;
    if ((await ended) === 0) return;
  } finally {
    child.kill();
    await ended;
  }
  if (systemCode(failure) === "ENOENT")
    throw new OcmError("unsupported", "the git program is not on PATH", { details: { try: "install git" } });
  const denied = /authentication failed|could not read username|permission denied|error: 40[13]/i.test(message);
  const lines = message.trim().replace(/^fatal: /gm, "");
  throw failure ?? new OcmError(denied ? "denied" : "failed", lines.replace(/\s*\n\s*/g, "; "));
}

import { mkdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import * as v from "valibot";
import { cached } from "../base/concurrency.ts";
import { type Chunks, readAll, streamContent } from "../base/content.ts";
import { about, hasCode, OcmError } from "../base/errors.ts";
import { gzipChunks } from "../base/gzip.ts";
import { LIMITS } from "../base/limits.ts";
import { readTar, type TarEntry, writeTar } from "../base/tar.ts";
import { consumerFor, type Credentials } from "../config/settings.ts";
import type { AccessMethod, Artifact, Client } from "../repository/types.ts";
import { type Fields, readFields, requiredText } from "./fields.ts";
import { type Git, gitOutput, prepareGit } from "./git-program.ts";
import { allowLocal } from "./local.ts";
import { TGZ } from "./media-types.ts";
import { scratchFolder } from "./scratch.ts";
import { findLogin, loginDetails } from "./site.ts";
import { parseUrl, showUrl } from "./url.ts";

// The patterns keep a value from becoming an option or a mapping of refs.
export const gitFields = {
  repository: v.pipe(requiredText, v.regex(/^[^\x00-\x1f-][^\x00-\x1f]*$/, "is not the address of a repository")),
  ref: v.optional(v.pipe(v.string(), v.regex(/^(?![-+])[^\x00-\x20~^:?*[\\]*$/, "is not the name of a ref"))),
  commit: v.optional(v.pipe(v.string(), v.regex(/^([0-9a-f]{7,64})?$/i, "must be a commit hash in hexadecimal"))),
};

type GitSpec = Fields<typeof gitFields>;

/** Without these, a repository's own attributes would leave files out or rewrite them. */
const VERBATIM = "* -export-ignore -export-subst -text -eol -ident -filter -working-tree-encoding\n";

/** The address as a URL, also for the short form `USER@HOST:PATH`. */
function remoteOf(repository: string): URL {
  const short = /^((?:\w[\w.-]*@)?\w[\w.-]+):(?![:]|\/\/)\/?(.+)$/.exec(repository);
  return parseUrl(short ? `ssh://${short[1]}/${short[2]}` : repository, "repository", [
    "https",
    "http",
    "ssh",
    "git",
    "file",
  ]);
}

async function run(git: Git, ...args: string[]): Promise<string> {
  return (await readAll(gitOutput(git, ...args), LIMITS.documentBytes, "the output of git")).toString().trim();
}

/** Fetches as little as the server allows, and gives the commit. */
async function fetchCommit(git: Git, { repository, ref, commit }: GitSpec): Promise<string> {
  const fetch = (...args: string[]): Promise<string> =>
    run(git, "-c", "gc.auto=0", "-c", "maintenance.auto=false", "fetch", "--quiet", "--no-tags", ...args);
  try {
    await fetch("--depth=1", "--", repository, commit || ref || "HEAD");
  } catch (error) {
    // Not every server gives out a commit by its hash, or a part of the history.
    if (!hasCode(error, "failed") || !(commit || /shallow/.test(error.message))) throw error;
    const everything = ["refs/heads/*:refs/heads/*", "refs/tags/*:refs/tags/*"];
    await fetch("--", repository, ...(commit ? everything : []), ref || "HEAD");
  }
  return run(git, "rev-parse", "--verify", `${commit || "FETCH_HEAD"}^{commit}`).catch((error: unknown) => {
    throw hasCode(error, "failed") ? new OcmError("not-found", `there is no commit ${commit || ref || "HEAD"}`) : error;
  });
}

async function* treeEntries(git: Git, commit: string): AsyncIterable<TarEntry> {
  const archive = gitOutput(git, "-c", "tar.umask=022", "archive", "--format=tar", `${commit}^{tree}`);
  for await (const entry of readTar(archive, "the tree of the commit")) yield { ...entry, mtime: 0 };
}

type Fetches = Map<string, Promise<{ git: Git; commit: string }>>;

const fetches = new WeakMap<Client, Fetches>();

/** All reads of one client share a fetch, and so keep to its commit, though the branch may move. */
function fetchOnce(
  client: Client,
  spec: GitSpec,
  remote: URL,
  credentials: Credentials,
): Promise<{ git: Git; commit: string }> {
  const own: Fetches = fetches.get(client) ?? new Map();
  fetches.set(client, own);
  const key = JSON.stringify([spec.repository, spec.ref, spec.commit]);
  const fetching = cached(own, key, async () => {
    const git = await prepareGit(client, await scratchFolder(client, "ocm-git"), remote, credentials);
    client.onClose(async () => void own.delete(key));
    await run(git, "init", "--quiet", "--bare", "--template=");
    await mkdir(join(git.folder, "info"), { recursive: true });
    await writeFile(join(git.folder, "info", "attributes"), VERBATIM);
    return { git, commit: await fetchCommit(git, spec) };
  });
  fetching.catch(() => own.delete(key));
  return fetching;
}

/** The work tree of a commit as a tgz. Git needs a folder for what it fetches, which lasts as long as the client. */
export async function openGit(client: Client, spec: GitSpec): Promise<Artifact> {
  const remote = remoteOf(spec.repository);
  if (remote.protocol === "file:") allowLocal(client, remote.href);
  if (remote.protocol === "ssh:") allowLocal(client, `the SSH key for ${remote.host}`);
  const consumer =
    remote.protocol === "file:"
      ? { ...consumerFor("Git", remote.href), hostname: "localhost" }
      : { ...(remote.protocol === "ssh:" && { port: "22" }), ...consumerFor("Git", remote.href, "") };
  const login = await findLogin(client, consumer);
  async function* read(): Chunks {
    try {
      const { git, commit } = await fetchOnce(client, spec, remote, login.found?.properties ?? {});
      yield* gzipChunks(writeTar(treeEntries(git, commit)));
    } catch (error) {
      const explained =
        hasCode(error, "denied") && new OcmError("denied", error.message, { details: loginDetails(login) });
      throw about(`cannot read the git repository ${showUrl(remote)}`, explained || error);
    }
  }
  return { kind: "blob", content: streamContent(TGZ, read) };
}

export const method: AccessMethod = (access, { client }) => openGit(client, readFields(gitFields, access));

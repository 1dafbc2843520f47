import { describeError, OcmError } from "../../../base/errors.ts";
import { statIfPresent } from "../../../base/files.ts";
import { goPlatform } from "../../../base/platform.ts";
import { type DownloadOutcome, type DownloadRequest, downloadResources } from "../../../download/index.ts";
import { describeElement } from "../../../model/identity.ts";
import { selectVersions } from "../../../repository/select.ts";
import type { Client } from "../../../repository/types.ts";
import { defineCommand, type Terminal } from "../../command.ts";
import {
  lookupFlags,
  openLookups,
  parseIdentities,
  parseRegistration,
  pickFlags,
  recursiveFlags,
  repoFlags,
} from "../../flags.ts";
import { startProgress } from "../../progress.ts";

async function readRecord(client: Client, file: string | undefined): Promise<DownloadRequest["record"]> {
  const { readVerified, verifiedFile } = await import("../../../signing/verified.ts");
  return readVerified(verifiedFile(file, client.settings));
}

async function report(
  terminal: Terminal,
  outcomes: DownloadOutcome[],
  { sink, verify }: DownloadRequest,
): Promise<void> {
  if (outcomes.length === 0) terminal.note("no resources selected");
  for (const { resource, path, verified, error } of outcomes) {
    if (error && outcomes.length === 1) throw error;
    if (error) terminal.note(`Error: ${describeError(error)}`);
    else if (path === undefined) terminal.note(`resource ${describeElement(resource)} has no content, and is skipped`);
    if (path === undefined || sink) continue;
    const written = await statIfPresent(path).catch(() => undefined);
    terminal.print(`${path}: ${written?.isFile() ? `${written.size} byte(s) ` : ""}written`);
    const verdict = verified ? "resource content verified" : "no resource content verification possible";
    if (verify) terminal.print(`${path}: ${verdict}`);
  }
  const failed = outcomes.filter(({ error }) => error).length;
  if (failed > 0) throw new OcmError("failed", `${failed} of ${outcomes.length} resources were not downloaded`);
}

export const command = defineCommand({
  summary: "Write the content of resources to files",
  description:
    "One resource is written to the file that -O names, or else to a file with its own name. Several are written " +
    "below COMPONENT/VERSION in that folder. Content is checked against its recorded digest before it appears.",
  usage: "REFERENCE [NAME [KEY=VALUE...]]...",
  arity: [1, Infinity],
  examples: [
    "ocm download resources ./ctf//acme.org/app:1.0.0 notes -O -",
    "ocm download resources -d ghcr.io/acme//acme.org/app:1.0.0 chart -O app.tgz",
    "ocm download resources -x --latest ghcr.io/acme//acme.org/cli",
  ],
  flags: {
    ...repoFlags,
    ...pickFlags,
    ...lookupFlags,
    ...recursiveFlags,
    outfile: { type: "string", short: "O", value: "PATH", help: "the file or folder to write; - is standard output" },
    type: { type: "strings", short: "t", value: "TYPE", help: "only resources of these types" },
    "download-handlers": { type: "boolean", short: "d", help: "write each resource in the form that suits its type" },
    downloader: {
      type: "strings",
      value: "NAME[:TYPE[:MEDIA[:PRIORITY]]]=CONFIG",
      help: "also use this handler; implies -d",
    },
    executable: {
      type: "boolean",
      short: "x",
      help: "the program for this machine's system and processor; implies -d",
    },
    "oci-layout": { type: "boolean", help: "write images in the OCI layout" },
    verify: { type: "boolean", help: "fail for a resource without a digest to check" },
    "check-verified": {
      type: "boolean",
      help: "take only what ocm verify has recorded in ~/.ocm/verified; implies --verify",
    },
    verified: { type: "string", value: "FILE", help: "another file of verified versions; implies --check-verified" },
  },
  async run({ args: [reference, ...rest], flags, client, terminal }) {
    const named = parseIdentities(rest);
    const byRecord = flags["check-verified"] || flags.verified !== undefined;
    const request: DownloadRequest = {
      identities: flags.executable
        ? (named.length > 0 ? named : [{}]).map((one) => ({ ...one, ...goPlatform() }))
        : named,
      types: flags.executable && flags.type.length === 0 ? ["executable"] : flags.type,
      recursive: flags.recursive,
      lookups: await openLookups(client, flags),
      handlers: flags["download-handlers"] || flags.executable,
      registrations: await Promise.all(flags.downloader.map(parseRegistration)),
      ociLayout: flags["oci-layout"],
      verify: flags.verify || byRecord,
      record: byRecord ? await readRecord(client, flags.verified) : undefined,
      ...(flags.outfile === "-"
        ? { sink: (chunks) => terminal.write(chunks) }
        : { output: flags.outfile || undefined }),
    };
    const { repo, constraints, latest } = flags;
    const versions = await selectVersions(client, [reference!], {
      repo,
      constraints,
      latest,
      lookups: request.lookups,
      required: true,
    });
    const progress = startProgress();
    const track: DownloadRequest["track"] = (name, total) => progress.task(name, total);
    const outcomes = await downloadResources(client, versions, { ...request, track }).finally(() => progress.stop());
    await report(terminal, outcomes, request);
  },
});

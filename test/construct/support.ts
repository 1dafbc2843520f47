import { onTestFinished } from "vitest";
import { openArtifact } from "../../src/access/index.ts";
import { readAll } from "../../src/base/content.ts";
import { gunzipIfPacked } from "../../src/base/gzip.ts";
import { readTar } from "../../src/base/tar.ts";
import { addComponentVersions } from "../../src/construct/index.ts";
import { asContent, asGraph } from "../../src/repository/artifact.ts";
import { createClient } from "../../src/repository/client.ts";
import { workspace } from "../support/workspace.ts";

export const HEAD = { name: "acme.org/app", version: "1.0.0", provider: { name: "acme.org" } };

export const note = (name, text, more = {}) => ({ name, type: "blob", input: { type: "utf8", text }, ...more });

/** A folder with files, and the means to build components into its archive `ctf` and to read them back. */
export function builder(files = {}, clientOptions = {}) {
  const space = workspace(files);
  const warnings = [];
  const connect = () => {
    const log = ({ level, message }) => level === "warn" && warnings.push(message);
    const client = createClient({ log, ...clientOptions });
    onTestFinished(() => client.close());
    return client;
  };
  const edit = async (work) => {
    const client = connect();
    try {
      return await work(client, await client.openRepository(space.path("ctf"), { write: true, create: true }));
    } finally {
      await client.close();
    }
  };
  const build = (fields, options = {}) =>
    edit(async (client, repository) => {
      const components = [{ ...HEAD, ...fields }];
      return (await addComponentVersions(client, repository, components, { folder: space.dir, ...options }))
        .descriptors[0];
    });
  /** Builds one resource from an input, and opens what was stored. */
  const buildInput = async (input, options = {}) => {
    const [resource] = (await build({ resources: [{ name: "data", type: "blob", input }] }, options)).resources;
    const client = connect();
    const version = await (await client.openRepository(space.path("ctf"))).find(HEAD);
    const artifact = await openArtifact(client, resource.access, version);
    const content = await asContent(artifact);
    const bytes = await readAll(content.open(), Infinity, "test");
    return { resource, content, bytes, graph: await asGraph(artifact) };
  };
  return { ...space, warnings, connect, edit, build, buildInput };
}

export async function namesIn(content) {
  const names = [];
  for await (const entry of readTar(gunzipIfPacked(content.open(), "test"), "test"))
    names.push(entry.type === "symlink" ? `${entry.name} -> ${entry.linkName}` : entry.name);
  return names;
}

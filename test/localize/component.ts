import { onTestFinished } from "vitest";
import { addComponentVersions } from "../../src/construct/index.ts";
import { createClient } from "../../src/repository/client.ts";
import { workspace } from "../support/workspace.ts";

/** Builds components into the archive `ctf` of a new workspace with `files`, and finds the first of them. */
export async function build(components, files = {}, clientOptions = {}) {
  const space = workspace(files);
  const warnings = [];
  const client = createClient({
    log: ({ level, message }) => level === "warn" && warnings.push(message),
    ...clientOptions,
  });
  onTestFinished(() => client.close());
  const repository = await client.openRepository(space.path("ctf"), { write: true, create: true });
  await addComponentVersions(client, repository, components, { folder: space.dir });
  await repository.commit();
  return { space, client, warnings, version: await repository.find(components[0]) };
}

export function component(name, resources, componentReferences = []) {
  return { name, version: "1.0.0", provider: { name: "acme.org" }, resources, componentReferences };
}

export function image(name, imageReference, more = {}) {
  const access = { type: "ociArtifact", imageReference };
  return {
    name,
    type: "ociImage",
    version: "1.0.0",
    relation: "external",
    options: { skipDigestGeneration: true },
    access,
    ...more,
  };
}

export const folder = (name, path = name) => ({ name, type: "directoryTree", input: { type: "dir", path } });
export const text = (name, content, type = "plainText") => ({ name, type, input: { type: "utf8", text: content } });

// Adds the access type `inline`, whose content stands in the descriptor itself, then builds and downloads with it.
// It writes ./ctf and ./greeting.txt to the current folder.
import { addComponentVersions, bytesContent, createClient, downloadResource, OcmError } from "ocm-ts";

/** An access method is a function from an access to its content. */
async function inline(access) {
  if (typeof access.text !== "string") throw new OcmError("invalid", "an inline access needs the field text");
  return { kind: "blob", content: bytesContent(access.text, "text/plain") };
}

// `inputs`, `uploaders` and `downloadHandlers` take their entries in the same way.
const client = createClient({ extensions: { accessMethods: { inline } } });
try {
  const id = { name: "acme.org/hello", version: "1.0.0" };
  const greeting = {
    name: "greeting",
    type: "plainText",
    version: "1.0.0",
    access: { type: "inline", text: "hello\n" },
  };
  const archive = await client.openRepository("./ctf", { write: true, create: true });
  await addComponentVersions(client, archive, [{ ...id, provider: { name: "acme.org" }, resources: [greeting] }]);
  await archive.commit();

  // The method has given the resource its digest, and the download is checked against it.
  const version = await archive.find(id);
  const [resource] = version.descriptor.resources;
  console.log(await downloadResource(client, version, resource, "greeting.txt"), resource.digest.value);
} finally {
  await client.close();
}

import { join } from "node:path";
import { describe, expect, it, vi } from "vitest";
import { digestCaveat, imageReferenceOf, openArtifact } from "../../src/access/index.ts";
import { bytesContent } from "../../src/base/content.ts";
import { pushImage, randomImage, storeImage } from "../support/images.ts";
import { startRegistry } from "../support/registry.ts";
import { scratch } from "../support/workspace.ts";
import { read, storeVersion, testClient } from "./support.ts";

const text = (data) => ({ kind: "blob", content: bytesContent(data, "text/plain") });

describe("the table of methods", () => {
  it("asks the caller's entries, then its own, and only then the plugins", async () => {
    const plugins = vi.fn(async () => ({
      accessMethods: { "tape/v3": async () => text("plugin"), none: async () => text("") },
    }));
    const client = testClient({ extensions: { accessMethods: { wget: async () => text("own") } }, plugins });
    expect((await read({ type: "wget/v1" }, client)).text).toBe("own");
    await expect(read({ type: "none" }, client)).rejects.toThrow(/no content/);
    expect(plugins).not.toHaveBeenCalled();
    expect((await read({ type: "tape/v3" }, client)).text).toBe("plugin");
  });

  it.each(["tape/v3", "constructor", "s3/v9"])("names the unknown type %s", async (type) => {
    await expect(read({ type })).rejects.toMatchObject({ code: "unsupported", message: expect.stringContaining(type) });
  });

  it("knows which digests depend on who packed the content", () => {
    expect(digestCaveat({ type: "git/v1alpha1" })).toMatch(/by value/);
    expect(digestCaveat({ type: "maven", extension: "jar" })).toMatch(/by value/);
    expect(digestCaveat({ type: "maven", classifier: "", extension: "jar" })).toBeUndefined();
    expect(digestCaveat({ type: "npm" })).toBeUndefined();
  });
});

describe("images", () => {
  it("gives a graph whose hint has neither host nor digest", async () => {
    const registry = await startRegistry();
    const image = await pushImage(registry, "team/app:1.0");
    const open = (imageReference) =>
      openArtifact(testClient(), { type: "OCIImage/v1", imagereference: imageReference });
    expect(await open(`${image.reference}@${image.digest}`)).toMatchObject({ kind: "graph", hint: "team/app:1.0" });
    expect(await open(`${registry.url}/team/app@${image.digest}`)).toMatchObject({
      hint: "team/app",
      root: { descriptor: { digest: image.digest } },
    });
  });

  it("reads one blob, and checks its size", async () => {
    const registry = await startRegistry();
    const [{ digest, size }] = (await pushImage(registry, "app:1")).blobs;
    const access = { type: "ociBlob", ref: `${registry.url}/app`, digest, size, mediaType: "text/x" };
    expect(await read(access)).toMatchObject({ mediaType: "text/x", bytes: { length: size } });
    await expect(read({ ...access, size: size + 1 })).rejects.toMatchObject({ code: "integrity" });
  });

  it("finds a relative reference beside the version, and no archive where local access is barred", async () => {
    const [folder, client, image] = [join(scratch(), "ctf"), testClient(), randomImage()];
    const version = await storeVersion(client, folder, {});
    await storeImage(version.repository.storage.store("team/app"), image, "1");
    await version.repository.commit();
    const access = { type: "relativeOciReference", reference: `team/app:1@${image.digest}` };
    expect(await openArtifact(client, access, version)).toMatchObject({
      hint: "team/app:1",
      root: { descriptor: { digest: image.digest } },
    });
    await expect(openArtifact(client, access)).rejects.toMatchObject({ code: "unsupported" });
    const inArchive = { type: "ociArtifact", imageReference: `CommonTransportFormat::${folder}//team/app:1` };
    await expect(read(inArchive, testClient({ attributes: { localaccess: false } }))).rejects.toMatchObject({
      code: "denied",
    });
  });

  it("tells the reference of an access without fetching", () => {
    const version = { repository: { storage: { origin: "https://registry.test" } } };
    const image = { type: "ociArtifact", imageReference: "registry.test/a:1" };
    expect(imageReferenceOf({ type: "localBlob", globalAccess: image })).toBe("registry.test/a:1");
    expect(imageReferenceOf({ type: "relativeOciReference", reference: "a:1" }, version)).toBe("registry.test/a:1");
    expect(imageReferenceOf({ type: "localBlob" }, version)).toBeUndefined();
  });
});

describe("ocm", () => {
  const pointer = (name, more = {}, referencePath?) => ({
    type: "ocm",
    resourceRef: { resource: { name }, referencePath },
    ...more,
  });

  it("starts at the version that holds it, follows references and other ocm accesses, and stops at a cycle", async () => {
    const [folder, client] = [join(scratch(), "ctf"), testClient()];
    await storeVersion(client, folder, {
      name: "acme.org/lib",
      resources: [{ name: "notes", artifact: text("of lib") }],
    });
    const app = await storeVersion(client, folder, {
      references: [{ name: "lib", componentName: "acme.org/lib", version: "1.0.0" }],
      resources: [
        { name: "borrowed", access: pointer("notes", {}, [{ name: "lib" }]) },
        { name: "ping", access: pointer("pong") },
        { name: "pong", access: pointer("ping") },
      ],
    });
    expect(await read(pointer("borrowed"), client, app)).toMatchObject({ text: "of lib", mediaType: "text/plain" });
    await expect(read(pointer("ping"), client, app)).rejects.toThrow(/leads back to itself/);
    const ocmRepository = { type: "CommonTransportFormat", filePath: folder };
    const whole = pointer("notes", { component: "acme.org/lib", version: "1.0.0", ocmRepository });
    expect((await read(whole, client)).text).toBe("of lib");
    await expect(read(whole, testClient({ attributes: { localaccess: false } }))).rejects.toMatchObject({
      code: "denied",
    });
  });
});

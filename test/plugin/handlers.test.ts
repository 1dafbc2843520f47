import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { bytesContent, streamContent, verified } from "../../src/base/content.ts";
import { digestOf } from "../../src/base/digest.ts";
import { runHandlers } from "../../src/download/handlers.ts";
import { mergeValues } from "../../src/transfer/merge-values.ts";
import { placeArtifact } from "../../src/transfer/place.ts";
import { credentials, noScripts, pluginClient, withPlugin } from "../support/plugins.ts";
import { scratch } from "../support/workspace.ts";

const blob = (data, hint?) => ({ kind: "blob", content: bytesContent(data, "text/plain"), hint });
const damaged = () => ({
  kind: "blob",
  content: verified(
    streamContent("text/plain", () => bytesContent("wrong").open()),
    { digest: digestOf("right") },
    "the blob",
  ),
});
const LARGE = Buffer.alloc(8 * 1024 * 1024);

describe.skipIf(noScripts)("a plugin's uploader", () => {
  const uploading = (put, uploader = {}, configurations = []) =>
    withPlugin(
      { uploaders: [{ name: "put", ...uploader }] },
      { "upload validate": () => ({ consumerId: { type: "Shelf" } }), "upload put": put },
      configurations,
    );
  const store = async ({ input }) => ({ type: "shelf", text: String(await input()) });
  const place = async (client, artifact, uploaders = [{ name: "plugin/shelf/put", config: { to: "top" } }]) => {
    const repository = await client.openRepository(join(scratch(), "ctf"), { write: true, create: true });
    const writer = repository.write({ name: "acme.org/app", version: "1.0.0" });
    const placing = placeArtifact(client, writer, artifact, { artifactType: "plainText", uploaders });
    return (await placing.finally(() => client.close())).access;
  };

  it("gets content, digest and credentials, and no hint as an option", async () => {
    const { client, last } = uploading(store, {}, [credentials({ type: "Shelf" }, { token: "t0ken" })]);
    const content = streamContent("text/plain", () => bytesContent("book").open());
    expect(await place(client, { kind: "blob", content, hint: "--force" })).toEqual({ type: "shelf", text: "book" });
    expect(last().args.join(" ")).toBe(
      `upload put put {"to":"top"} --credentials {"token":"t0ken"} --hint=--force --mediaType text/plain --artifactType plainText --digest ${digestOf("book")}`,
    );
  });

  it("may decline without reading, but not succeed", async () => {
    expect((await place(uploading(() => null).client, blob("book"))).type).toBe("localBlob");
    expect((await place(uploading(() => ({})).client, blob(LARGE))).type).toBe("localBlob");
    await expect(place(uploading(() => ({ type: "shelf" })).client, blob(LARGE))).rejects.toThrow(
      "stopped reading before the end",
    );
    await expect(place(uploading(({ fail }) => fail("full")).client, blob(LARGE))).rejects.toThrow(
      "(upload put): full",
    );
    await expect(place(uploading(() => ({ key: 1 })).client, blob(""))).rejects.toThrow("it has no type");
  });

  it("fails on damaged content", async () => {
    await expect(place(uploading(store).client, damaged())).rejects.toMatchObject({ code: "integrity" });
  });

  it("registers itself for its kind of target, unless that is switched off", async () => {
    const key = {
      mediaType: "text/plain",
      contextType: "oci.context.ocm.software",
      repositoryType: "CommonTransportFormat",
    };
    const { client, folder, last } = uploading(store, { constraints: [key] });
    expect((await place(client, blob("book"), [])).type).toBe("shelf");
    expect(JSON.parse(last().words[3]).type).toBe("CommonTransportFormat");
    expect((await client.plugins()).uploadersFor({ type: "OCIRegistry", baseUrl: "r.invalid" })).toEqual([]);
    const off = pluginClient(folder, [
      { type: "plugin.config.ocm.software", plugin: "shelf", disableAutoRegistration: true },
    ]);
    expect((await place(off.client, blob("book"), [])).type).toBe("localBlob");
  });

  it("is chosen by its constraints when only the plugin is named", async () => {
    const { client } = uploading(store, { constraints: [{ mediaType: "text/plain" }] });
    const uploaders = [{ name: "plugin/shelf", config: {} }];
    expect((await place(client, blob("book"), uploaders)).type).toBe("shelf");
    expect((await place(client, { kind: "blob", content: bytesContent("x") }, uploaders)).type).toBe("localBlob");
  });
});

describe.skipIf(noScripts)("a plugin's downloader", () => {
  const upper = async ({ words, input, fs }) => {
    fs.writeFileSync(`${words[2]}.txt`, "");
    fs.writeFileSync(`${words[2]}.txt`, String(await input()).toUpperCase());
    return { path: `${words[2]}.txt` };
  };
  const downloading = (download, downloader = {}) =>
    withPlugin({ downloaders: [{ name: "upper", ...downloader }] }, { download });
  const fetch = (client, artifact, folder, registrations = [{ name: "plugin/shelf/upper" }], type = "plainText") =>
    runHandlers(artifact, { client, resource: { name: "r", type }, path: join(folder, "out") }, registrations);

  it("registers itself, also before a built-in handler", async () => {
    const { client } = downloading(upper, { autoRegistration: [{ artifactType: "directoryTree" }] });
    const folder = scratch();
    expect(await fetch(client, blob("book"), folder, [])).toBeUndefined();
    expect(await fetch(client, blob("book"), folder, [], "directoryTree")).toBe(join(folder, "out.txt"));
    expect([readdirSync(folder), readFileSync(join(folder, "out.txt"), "utf8")]).toEqual([["out.txt"], "BOOK"]);
  });

  it("leaves the old file when the content is damaged", async () => {
    const folder = scratch();
    writeFileSync(join(folder, "out.txt"), "old");
    await expect(fetch(downloading(upper).client, damaged(), folder)).rejects.toMatchObject({ code: "integrity" });
    expect([readdirSync(folder), readFileSync(join(folder, "out.txt"), "utf8")]).toEqual([["out.txt"], "old"]);
  });

  it("may decline or report an error", async () => {
    expect(await fetch(downloading(() => ({ path: "" })).client, blob(""), scratch())).toBeUndefined();
    await expect(fetch(downloading(() => ({ error: "torn" })).client, blob(""), scratch())).rejects.toThrow(
      "(download): torn",
    );
    await expect(fetch(downloading(({ words }) => ({ path: words[2] })).client, blob(""), scratch())).rejects.toThrow(
      "has not written",
    );
  });

  it("takes only a configuration that fits its scheme", async () => {
    const configured = (client, config) =>
      fetch(client, blob("x"), scratch(), [{ name: "plugin/shelf/upper", config }]);
    const { client, last } = downloading(upper, { configScheme: "properties: {width: {type: integer}}" });
    await configured(client, { width: 3 });
    expect(last().flags).toEqual({ mediaType: "text/plain", artifactType: "plainText", config: '{"width":3}' });
    await expect(configured(client, { width: "wide" })).rejects.toThrow("width must be integer");
    await expect(configured(downloading(upper).client, { width: 3 })).rejects.toThrow("takes no configuration");
  });
});

describe.skipIf(noScripts)("a plugin's merge handler", () => {
  it("joins values, and assigns itself to labels", async () => {
    const fields = {
      valueMergeHandlers: [{ name: "sum" }],
      labelMergeSpecifications: [{ name: "count", algorithm: "sum", config: -1 }],
    };
    const { client } = withPlugin(fields, {
      valuemergehandler: async ({ words, input }) => {
        const { local, inbound } = JSON.parse(await input());
        if (local < 0) return { message: "negative" };
        return { modified: local > 0, value: local + inbound + JSON.parse(words[3]) };
      },
    });
    const [spec] = (await client.plugins()).labelMerges;
    expect([await mergeValues(client, spec, 3, 4), await mergeValues(client, spec, 0, 4)]).toEqual([6, 4]);
    await expect(mergeValues(client, spec, -1, 4)).rejects.toThrow("could not merge the values: negative");
  });
});

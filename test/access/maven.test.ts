import { readdirSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { describe, expect, it } from "vitest";
import { bytesContent } from "../../src/base/content.ts";
import { uploaders } from "../../src/transfer/uploaders/index.ts";
import { serveFiles } from "../support/files-server.ts";
import { scratch } from "../support/workspace.ts";
import { read, sum, testClient, tgz, untar } from "./support.ts";

const core = { type: "maven", groupId: "org.acme", artifactId: "core", version: "1.0" };
const folder = "/m2/org/acme/core/1.0/";

async function repository(files, { listed = true } = {}) {
  const server = await serveFiles(
    Object.fromEntries(Object.entries(files).map(([name, text]) => [folder + name, text])),
  );
  const links = Object.keys(files).map((name, i) => [name, folder + name, server.url + folder + name][i % 3]);
  if (listed) server.routes[folder] = ["../", "?C=N", ...links].map((link) => `<a href="${link}">x</a>`).join("\n");
  return { ...core, repoUrl: `${server.url}/m2` };
}

describe("the maven access", () => {
  const files = {
    "core-1.0.pom": "pom",
    "core-1.0.jar": "jar",
    "core-1.0.jar.sha1": `${sum("sha1", "jar")}  core-1.0.jar\n`,
    "core-1.0.jar.asc": "signature",
    "core-1.0-sources.jar": "sources",
    "maven-metadata.xml": "other",
  };

  it.each([
    [{}, ["core-1.0-sources.jar", "core-1.0.jar", "core-1.0.pom"], "org.acme:core:1.0"],
    [{ extension: "jar" }, ["core-1.0-sources.jar", "core-1.0.jar"], undefined],
    [{ classifier: "" }, ["core-1.0.jar", "core-1.0.pom"], undefined],
    [{ classifier: "sources" }, ["core-1.0-sources.jar"], undefined],
  ])("packs the files for %j", async (filter, names, hint) => {
    const found = await read({ ...(await repository(files)), ...filter });
    expect([Object.keys(await untar(found.bytes)), found.hint, found.mediaType]).toEqual([
      names,
      hint,
      "application/x-tgz",
    ]);
  });

  it.each([true, false])("checks one file against its best checksum (folder listed: %s)", async (listed) => {
    const one = { classifier: "", extension: "jar" };
    expect(await read({ ...(await repository(files, { listed })), ...one })).toMatchObject({
      text: "jar",
      mediaType: "application/x-jar",
    });
    const access = await repository({ ...files, "core-1.0.jar.sha256": sum("sha256", "other") }, { listed });
    await expect(read({ ...access, ...one })).rejects.toMatchObject({ code: "integrity" });
  });

  it("refuses a damaged file in a set, an empty set and coordinates that leave the repository", async () => {
    const access = await repository({ ...files, "core-1.0.jar": "changed" });
    await expect(read(access)).rejects.toMatchObject({ code: "integrity" });
    await expect(read({ ...access, extension: "war" })).rejects.toMatchObject({ code: "not-found" });
    for (const odd of [{ version: ".." }, { artifactId: "a/b" }, { classifier: "/../x" }])
      await expect(read({ ...access, ...odd })).rejects.toMatchObject({ code: "invalid" });
  });
});

describe("the maven uploader", () => {
  const pom =
    "<project><parent><groupId>org.acme</groupId><version>1.0</version></parent><artifactId>core</artifactId></project>";
  const files = { "core-1.0.pom": pom, "core-1.0.jar": "jar" };
  const upload = async (config, content = files, { hint = "org.acme:core:1.0", client = testClient() } = {}) => {
    const artifact = { kind: "blob", content: bytesContent(await tgz(content), "application/x-tgz"), hint };
    return uploaders["ocm/mavenPackage"](artifact, { client, config, artifactType: "mavenPackage" });
  };

  it("fills a folder that the access then reads, with the same bytes each time", async () => {
    const path = scratch();
    const access = await upload({ path });
    expect(access).toEqual({ ...core, repoUrl: pathToFileURL(path).href });
    const { bytes } = await read(access);
    expect(await untar(bytes)).toMatchObject({
      "core-1.0.jar": { text: "jar", mode: 0o777 },
      "core-1.0.pom": { text: pom },
    });
    expect((await read(access)).bytes).toEqual(bytes);
  });

  it.each(["utf8", "utf16le"])("reads a POM in %s with a byte-order mark", async (encoding) => {
    expect(await upload({ path: scratch() }, { "core-1.0.pom": Buffer.from(`\ufeff${pom}`, encoding) })).toMatchObject(
      core,
    );
  });

  it("puts each file with its checksums and the login, the POM last", async () => {
    const created = { status: 201, auth: `Basic ${btoa("ann:pw")}` };
    const { url, requests } = await serveFiles({
      [`PUT ${folder}core-1.0.jar`]: created,
      [`PUT ${folder}core-1.0.pom`]: created,
    });
    const identity = { type: "MavenRepository", hostname: "127.0.0.1", pathprefix: "m2/org.acme" };
    await upload(`${url}/m2`, files, {
      client: testClient({ logins: [[identity, { username: "ann", password: "pw" }]] }),
    });
    expect(requests.map(({ body, headers }) => [String(body), headers["x-checksum-sha1"]])).toEqual([
      ["jar", sum("sha1", "jar")],
      [pom, sum("sha1", pom)],
    ]);
  });

  it("writes nothing for other coordinates, a foreign file or a hint that leaves the folder", async () => {
    const path = scratch();
    await expect(upload({ path }, { ...files, "core-1.0.pom": pom.replace("1.0", "1.10") })).rejects.toThrow(
      /version 1.10/,
    );
    await expect(upload({ path }, { ...files, "../other.jar": "" })).rejects.toThrow(/other.jar/);
    await expect(upload({ path }, files, { hint: "org.acme:..:1.0" })).rejects.toThrow(/artifactId/);
    expect(await upload({ path }, files, { hint: "" })).toBeUndefined();
    expect(readdirSync(path)).toEqual([]);
  });
});

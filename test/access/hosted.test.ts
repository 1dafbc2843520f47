import { createHmac } from "node:crypto";
import { describe, expect, it } from "vitest";
import { openArtifact } from "../../src/access/index.ts";
import { serveFiles } from "../support/files-server.ts";
import { read, sum, testClient } from "./support.ts";

describe("gitHub", () => {
  const commit = "0123456789abcdef0123456789abcdef01234567";
  const tarball = `/api/v3/repos/acme/app/tarball/${commit}`;
  const clientFor = ({ port }) =>
    testClient({
      logins: [[{ type: "Github", hostname: "127.0.0.1", port: String(port), pathprefix: "acme" }, { token: "t0ken" }]],
    });

  it("shows the token to the API, also for a renamed repository, and not to the archive's address", async () => {
    const server = await serveFiles({
      [tarball]: { status: 301, auth: "Bearer t0ken", headers: { location: "/renamed" } },
      "/renamed": { status: 302, auth: "Bearer t0ken", headers: { location: "/archive" } },
      "/archive": "bytes",
    });
    const found = await read({ type: "gitHub", repoUrl: `${server.url}/acme/app.git`, commit }, clientFor(server));
    expect(found).toMatchObject({ text: "bytes", mediaType: "application/x-tgz" });
    expect(server.requests.at(-1).headers.authorization).toBeUndefined();
  });

  it("does not send one host's token to the apiHostname of a descriptor", async () => {
    const [own, other] = [await serveFiles(), await serveFiles({ [tarball]: "bytes" })];
    await read({ type: "github", repoUrl: `${own.url}/acme/app`, apiHostname: other.host, commit }, clientFor(own));
    expect(other.requests.map(({ headers }) => headers.authorization)).toEqual([undefined]);
  });

  it("needs a whole commit and a repository", async () => {
    const { url } = await serveFiles();
    await expect(read({ type: "gitHub", repoUrl: `${url}/acme/app`, commit: "main" })).rejects.toThrow(/commit/);
    await expect(read({ type: "gitHub", repoUrl: `${url}/acme`, commit })).rejects.toThrow(/OWNER\/REPO/);
  });
});

/** Signature Version 4 as a server computes it from the request that arrived. */
function expectedSignature({ path, query, headers }, secret) {
  const [, scope, names] = /Credential=\w+\/([^,]+), SignedHeaders=([^,]+)/.exec(headers.authorization);
  const escaped = decodeURIComponent(path).replace(/[^\w.~/-]/gu, (char) =>
    Buffer.from(char).toString("hex").toUpperCase().replace(/../g, "%$&"),
  );
  const lines = names.split(";").map((name) => `${name}:${headers[name]}\n`);
  const canonical = ["GET", escaped, query, lines.join(""), names, headers["x-amz-content-sha256"]].join("\n");
  const text = ["AWS4-HMAC-SHA256", headers["x-amz-date"], scope, sum("sha256", canonical)].join("\n");
  const hmac = (key, data) => createHmac("sha256", key).update(data).digest();
  return [...scope.split("/"), text].reduce(hmac, `AWS4${secret}`).toString("hex");
}

describe("s3", () => {
  it("finds the region, and signs a key with odd characters, its version and the session token", async () => {
    const key = "dir/a b+c(1)ü@.txt";
    const { url, requests } = await serveFiles({
      "HEAD /closed": { status: 403, headers: { "x-amz-bucket-region": "eu-west-1" } },
      "/closed/dir/a%20b%2Bc(1)%C3%BC@.txt": "object",
    });
    const keys = { awsAccessKeyID: "KEYID", awsSecretAccessKey: "secret", token: "session" };
    const client = testClient({
      env: { AWS_ENDPOINT_URL: url },
      logins: [[{ type: "S3", pathprefix: "closed" }, keys]],
    });
    const found = await read({ type: "s3/v2", bucketName: "closed", objectKey: key, version: "r7" }, client);
    expect(found).toMatchObject({ text: "object", mediaType: "application/octet-stream" });
    const { headers, query } = requests[1];
    expect([query, headers["x-amz-security-token"]]).toEqual(["versionId=r7", "session"]);
    expect(headers.authorization).toContain("/eu-west-1/s3/aws4_request");
    expect(headers.authorization.split("Signature=")[1]).toBe(expectedSignature(requests[1], "secret"));
  });

  it("reads anonymously from the endpoint of the access", async () => {
    const { url, requests } = await serveFiles({ "/open/a": "object" });
    const access = { type: "S3Bucket/v1", bucketName: "open", objectKey: "a", region: "local", endpoint: url };
    expect((await read(access)).text).toBe("object");
    expect(requests[0].headers.authorization).toBeUndefined();
  });

  it.each([
    [{ bucket: "plain" }, "https://plain.store.test/a"],
    [{ bucket: "with.dot" }, "https://store.test/with.dot/a"],
    [{ bucket: "plain", usePathStyle: true }, "https://store.test/plain/a"],
  ])("addresses %j as %s", async (fields, expected) => {
    const http = { request: ({ url }) => Promise.reject(new Error(url)) };
    const access = { type: "s3", key: "a", region: "local", endpoint: "https://store.test", ...fields };
    await expect(openArtifact({ ...testClient(), http }, access)).rejects.toThrow(expected);
  });

  it.each([{ bucket: "a/b" }, { region: "x.test/" }, { key: "../other/a" }, { key: "" }])(
    "refuses %j",
    async (fields) => {
      const { url, requests } = await serveFiles();
      const access = { type: "s3", bucket: "open", key: "a", region: "local", endpoint: url, ...fields };
      await expect(read(access)).rejects.toMatchObject({ code: "invalid" });
      expect(requests).toEqual([]);
    },
  );
});

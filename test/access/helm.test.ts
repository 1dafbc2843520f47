import { createCleartextMessage, generateKey, sign } from "openpgp";
import { describe, expect, it } from "vitest";
import { bytesContent } from "../../src/base/content.ts";
import { createManifest, MEDIA } from "../../src/oci/manifest.ts";
import { serveFiles } from "../support/files-server.ts";
import { storageOf } from "../support/images.ts";
import { startRegistry } from "../support/registry.ts";
import { read, sum, testClient } from "./support.ts";

const indexOf = (...entries) =>
  JSON.stringify({ entries: { web: entries.map(([version, url]) => ({ version, urls: [url] })) } });

describe("helm", () => {
  it("follows the index, which it reads once, and shows the password to the repository alone", async () => {
    const auth = `Basic ${btoa("ann:pw")}`;
    const other = await serveFiles({ "/new.tgz": "new" });
    const { url, requests } = await serveFiles({
      "/charts/index.yaml": { auth, body: indexOf(["v1.1.0", `${other.url}/new.tgz`], ["1.0.0", "old/web.tgz"]) },
      "/charts/old/web.tgz": { auth, body: "old" },
    });
    const client = testClient({
      logins: [
        [
          { type: "HelmChartRepository", hostname: "127.0.0.1" },
          { username: "ann", password: "pw" },
        ],
      ],
    });
    const chart = (fields) => read({ type: "helm", helmRepository: `${url}/charts`, ...fields }, client);
    expect(await chart({ helmChart: "web:1.0.0" })).toMatchObject({ text: "old", mediaType: MEDIA.helmChart });
    expect((await chart({ helmChart: "web", version: "1.1.0" })).text).toBe("new");
    expect(other.requests[0].headers.authorization).toBeUndefined();
    expect(requests.filter(({ path }) => path.endsWith("index.yaml"))).toHaveLength(1);
    await expect(chart({ helmChart: "web:9.9.9" })).rejects.toMatchObject({
      code: "not-found",
      details: { has: "v1.1.0, 1.0.0" },
    });
    await expect(chart({ helmChart: "web" })).rejects.toThrow(/needs a version/);
    await expect(chart({ helmChart: "web:1.0.0", version: "1.1.0" })).rejects.toThrow(/also given/);
  });

  it("takes the chart layer from a registry, trusting caCert", async () => {
    const registry = await startRegistry({ tls: true });
    const store = storageOf(registry).store("charts/web");
    const config = await store.push(bytesContent("{}", MEDIA.helmConfig));
    const layers = [await store.push(bytesContent("chart", MEDIA.helmChart))];
    await store.pushManifest(
      createManifest({ schemaVersion: 2, mediaType: MEDIA.manifest, config, layers }),
      "1.0.0_b7",
    );
    const access = { type: "Helm/v1", helmRepository: `oci://${registry.host}/charts/`, helmChart: "web:1.0.0+b7" };
    expect((await read({ ...access, caCert: registry.ca })).text).toBe("chart");
    await expect(read(access)).rejects.toThrow(/certificate/);
  });

  it("with a keyring, takes only a chart that one of its keys has signed", async () => {
    const newKey = () => generateKey({ userIDs: [{ name: "test" }], format: "object" });
    const [own, foreign] = [await newKey(), await newKey()];
    const text = `name: web\nversion: 1.0.0\n\n...\nfiles:\n  web-1.0.0.tgz: sha256:${sum("sha256", "chart")}\n`;
    const provenance = await sign({ message: await createCleartextMessage({ text }), signingKeys: own.privateKey });
    const { url, routes, ca } = await serveFiles(
      { "/index.yaml": indexOf(["1.0.0", "web.tgz"]), "/web.tgz": "chart", "/web.tgz.prov": provenance },
      { tls: true },
    );
    const chart = (keyring) => read({ type: "helm", helmRepository: url, helmChart: "web:1.0.0", caCert: ca, keyring });
    const keyring = foreign.publicKey.armor() + own.publicKey.armor();
    expect((await chart(keyring)).text).toBe("chart");
    await expect(chart(foreign.publicKey.armor())).rejects.toMatchObject({ code: "signature" });
    await expect(chart("no key")).rejects.toMatchObject({ code: "invalid" });
    routes["/web.tgz"] = "other";
    await expect(chart(keyring)).rejects.toMatchObject({ code: "integrity" });
    routes["/web.tgz.prov"] = provenance.replace(sum("sha256", "chart"), sum("sha256", "other"));
    await expect(chart(keyring)).rejects.toMatchObject({ code: "signature" });
    delete routes["/web.tgz.prov"];
    await expect(chart(keyring)).rejects.toThrow(/web.tgz.prov answered 404/);
  });
});

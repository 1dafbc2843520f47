import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { readAll } from "../../src/base/content.ts";
import { OcmError } from "../../src/base/errors.ts";
import { openArtifact } from "../../src/access/index.ts";
import { emptySettings } from "../../src/config/settings.ts";
import { addComponentVersions } from "../../src/construct/index.ts";
import { createHttpClient } from "../../src/http/client.ts";
import { createHttpPool } from "../../src/http/pool.ts";
import { asContent, asGraph } from "../../src/repository/artifact.ts";
import { createClient } from "../../src/repository/client.ts";
import { requireVersion } from "../../src/repository/lookup.ts";
import { transferVersions } from "../../src/transfer/index.ts";
import { expectImage, pushImage, seededBytes } from "../support/images.ts";
import { FAULTS, LOGIN, startRegistry } from "../support/registry.ts";
import { scratch } from "../support/workspace.ts";

const id = { name: "acme.org/app", version: "1.0.0" };
const notes = seededBytes("notes", 500).toString("hex");
const settings = { ...emptySettings(), credentials: async () => ({ properties: LOGIN, origin: "the test" }) };
const WRITE = { write: true, create: true };

/** A product in a registry and in an archive, and an empty registry. Both registries count requests together. */
async function createScene() {
  const [source, target] = [await startRegistry({ auth: "token" }), await startRegistry({ auth: "token" })];
  const pool = createHttpPool();
  onTestFinished(() => pool.close());
  async function withClient(work, timeout = 0) {
    const http = createHttpClient({ pool, defaults: { retryDelay: 0, timeout, responseHeaderTimeout: timeout } });
    const client = createClient({ settings, http });
    return work(client).finally(() => client.close());
  }
  const transfer = (from, to, timeout?) =>
    withClient(async (client) => {
      const version = await requireVersion(client, id, [await client.openRepository(from)]);
      const repository = await client.openRepository(to, WRITE);
      await transferVersions(client, [version], repository, { copyResources: true });
      await repository.commit();
    }, timeout);

  const image = await pushImage(source, "image:1", { layers: [5000] });
  const resources = [
    {
      name: "image",
      type: "ociImage",
      version: "1.0.0",
      access: { type: "ociArtifact", imageReference: image.reference },
    },
    { name: "notes", type: "plainText", input: { type: "utf8", text: notes } },
  ];
  await withClient(async (client) =>
    addComponentVersions(client, await client.openRepository(source.url), [
      { ...id, provider: { name: "acme.org" }, resources },
    ]),
  );
  const folder = scratch();
  const archive = join(folder, "product.tar");
  await transfer(source.url, archive);

  /** Whether the version is visible. If it is, every byte of it must be there, and none may be left at the source. */
  const isComplete = (where) =>
    withClient(async (client) => {
      const version = await (await client.openRepository(where, { create: true })).find(id);
      if (!version) return false;
      expect(JSON.stringify(version.descriptor.resources)).not.toContain(`${source.host}/`);
      const [first, second] = await Promise.all(
        version.descriptor.resources.map(({ access }) => openArtifact(client, access, version)),
      );
      await expectImage((await asGraph(first)).store, image.digest, image);
      expect(String(await readAll((await asContent(second)).open(), Infinity, "notes"))).toBe(notes);
      return true;
    });
  return { source, target, folder, archive, transfer, isComplete };
}

const ROUTES = {
  "registry to registry": ({ source, target }) => [source.url, target.url],
  "registry to archive": ({ source, folder }, run) => [source.url, join(folder, `${run}.tar`)],
  "archive to registry": ({ archive, target }) => [archive, target.url],
};

describe.each(Object.keys(ROUTES))("from %s", (route) => {
  it.each(FAULTS)(
    "the fault %s at each request leaves a complete version, or none and a clear error",
    async (fault) => {
      const scene = await createScene();
      const { source, target, transfer, isComplete } = scene;
      let failures = 0;
      let total = 0;
      source.faults = target.faults = () => {
        total++;
      };
      await transfer(...ROUTES[route](scene, 0));
      expect(total).toBeGreaterThan(8);
      for (let at = 1; at <= total; at++) {
        const [from, to] = ROUTES[route](scene, at);
        target.repositories.clear();
        let count = 0;
        source.faults = target.faults = () => (++count === at ? fault : undefined);
        const error = await transfer(from, to, String(fault).startsWith("stall") ? 40 : 0).catch((thrown) => thrown);
        source.faults = target.faults = undefined;
        // Only damaged bytes may end a transfer; all else passes when it is tried again.
        if (error && fault === "corrupt") {
          failures++;
          expect(error).toBeInstanceOf(OcmError);
          expect(await isComplete(to), `request ${at}`).toBe(false);
          await transfer(from, to);
        } else expect(error, `request ${at}`).toBeUndefined();
        expect(await isComplete(to), `request ${at}`).toBe(true);
      }
      if (fault === "corrupt" && route.startsWith("registry")) expect(failures).toBeGreaterThanOrEqual(5);
    },
    120_000,
  );
});

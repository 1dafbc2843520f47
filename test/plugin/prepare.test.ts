import { describe, expect, it } from "vitest";
import { addComponentVersions } from "../../src/construct/index.ts";
import { credentials, noScripts, withPlugin } from "../support/plugins.ts";
import { component, text } from "../support/product.ts";
import { startRegistry } from "../support/registry.ts";

const preparing = (action, configurations = []) =>
  withPlugin(
    { actions: [{ name: "oci.repository.prepare", ...action }] },
    { action: () => ({ message: "created" }) },
    configurations,
  );

describe.skipIf(noScripts)("the action that prepares a repository", () => {
  it("runs once for a repository that is pushed to, with the credentials of its consumer type", async () => {
    const { url, host } = await startRegistry();
    const login = credentials({ type: "AWS", hostname: "127.0.0.1" }, { awsAccessKeyID: "key" });
    const { client, calls } = preparing({ consumerType: "AWS", defaultSelectors: ["127\\..*"] }, [login]);
    const repository = await client.openRepository(`${url}/team`, { write: true });
    await addComponentVersions(client, repository, [
      component("app", "1.0.0", { resources: [text("one", "A"), text("two", "B")] }),
    ]);
    const spec = {
      hostname: host,
      repository: "team/component-descriptors/acme.org/app",
      type: "oci.repository.prepare/v1",
    };
    expect(calls().map(({ args }) => args)).toEqual([
      ["info"],
      ["action", "execute", JSON.stringify(spec), "--credentials", '{"awsAccessKeyID":"key"}'],
    ]);
  });

  it("is selected by the whole host, and names the credentials that it lacks", async () => {
    const { prepareRepository } = await preparing({
      consumerType: "AWS",
      defaultSelectors: ["(", ".*\\.ecr\\.invalid"],
    }).client.plugins();
    await expect(prepareRepository("a.ecr.invalid.other.invalid", "app")).resolves.toBeUndefined();
    await expect(prepareRepository("a.ecr.invalid", "app")).rejects.toMatchObject({
      details: { try: "configure credentials for type=AWS hostname=a.ecr.invalid pathprefix=app" },
    });
  });
});

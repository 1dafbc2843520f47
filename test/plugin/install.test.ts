import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { goPlatform } from "../../src/base/platform.ts";
import { findPlugins } from "../../src/plugin/find.ts";
import { installPlugin, removePlugin, updatePlugin } from "../../src/plugin/install.ts";
import { selectVersions } from "../../src/repository/select.ts";
import { noScripts, pluginClient, writePlugin } from "../support/plugins.ts";
import { binary, build, component } from "../support/product.ts";
import { scratch } from "../support/workspace.ts";

function release(version, fields = {}, extraIdentity = goPlatform()) {
  const program = readFileSync(writePlugin(scratch(), { pluginVersion: version, ...fields }).path);
  return component("shelf", version, {
    resources: [{ ...binary("program", program), type: "ocmPlugin", extraIdentity }],
  });
}

async function shop(...releases) {
  const [folder, ctf] = [scratch(), await build(join(scratch(), "ctf"), releases)];
  const { client } = pluginClient(folder);
  const [version] = await selectVersions(client, [`${ctf}//acme.org/shelf:1.0.0`]);
  return { folder, ctf, client, version };
}

describe.skipIf(noScripts)("installing plugins", () => {
  it("installs, updates within constraints and removes", async () => {
    const { folder, client, version } = await shop(release("1.0.0"), release("1.1.0"), release("2.0.0"));
    const state = async () =>
      (await findPlugins(client)).map(({ plugin, source }) => [plugin.descriptor.pluginVersion, source.version]);
    await installPlugin(client, version, { describeOnly: true });
    expect(readdirSync(folder)).toEqual([]);
    await installPlugin(client, version);
    expect(await state()).toEqual([["1.0.0", "1.0.0"]]);
    await expect(installPlugin(client, version)).rejects.toMatchObject({ code: "conflict" });
    await updatePlugin(client, "shelf", { constraints: ["1.x"] });
    expect(await state()).toEqual([["1.1.0", "1.1.0"]]);
    expect(await updatePlugin(client, "shelf", { constraints: ["1.x"] })).toBeUndefined();
    await updatePlugin(client, "shelf");
    expect(await state()).toEqual([["2.0.0", "2.0.0"]]);
    await installPlugin(client, version, { force: true });
    expect(await state()).toEqual([["1.0.0", "1.0.0"]]);
    await expect(removePlugin(client, "../shelf")).rejects.toMatchObject({ code: "not-found" });
    await removePlugin(client, "shelf");
    expect(readdirSync(folder)).toEqual([]);
  });

  it("refuses a name that is a path, and says which platforms there are", async () => {
    const named = await shop(release("1.0.0", { pluginName: "../outside" }));
    await expect(installPlugin(named.client, named.version)).rejects.toThrow("must be a plain file name");
    expect(readdirSync(named.folder)).toEqual([]);
    const other = await shop(release("1.0.0", {}, { os: "plan9", architecture: "arm" }));
    await expect(installPlugin(other.client, other.version)).rejects.toMatchObject({ details: { found: "plan9/arm" } });
  });

  it("does not run a program that was changed", async () => {
    const { ctf, client, version, folder } = await shop(release("1.0.0"));
    const path = join(ctf, "blobs", version.descriptor.resources[0].access.localReference.replace(":", "."));
    writeFileSync(path, readFileSync(path, "utf8").replace("1.0.0", "6.6.6"));
    await expect(installPlugin(client, version)).rejects.toMatchObject({ code: "integrity" });
    expect(readdirSync(folder)).toEqual([]);
  });
});

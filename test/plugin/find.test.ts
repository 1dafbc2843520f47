import { appendFileSync, readFileSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { findPlugins } from "../../src/plugin/find.ts";
import { pluginExtensions } from "../../src/plugin/index.ts";
import { noScripts, pluginClient, withPlugin, writePlugin } from "../support/plugins.ts";
import { scratch } from "../support/workspace.ts";

describe.skipIf(noScripts)("finding plugins", () => {
  it("finds none without a folder, or with settings that are not this machine's", async () => {
    expect(await pluginClient(join(scratch(), "absent")).client.plugins()).toEqual({});
    const { client, calls } = withPlugin();
    expect(await pluginExtensions({ ...client, settings: { ...client.settings, home: undefined } })).toEqual({});
    expect(calls()).toEqual([]);
  });

  it("asks for the descriptor again only when the executable has changed or the record is damaged", async () => {
    const { client, calls, path, folder } = withPlugin();
    const runsAfter = async (change) => {
      change();
      expect((await findPlugins(client))[0].plugin.descriptor.pluginVersion).toBe("1.0.0");
      return calls().length;
    };
    expect(await runsAfter(() => {})).toBe(1);
    expect(await runsAfter(() => {})).toBe(1);
    expect(await runsAfter(() => utimesSync(path, 1000, 1000))).toBe(2);
    expect(await runsAfter(() => (appendFileSync(path, "\n"), utimesSync(path, 1000, 1000)))).toBe(3);
    expect(await runsAfter(() => writeFileSync(join(folder, ".shelf.info"), "{"))).toBe(4);
  });

  it("reads the Go CLI's record, whose time is in a local zone", async () => {
    const { client, calls, path, folder } = withPlugin();
    utimesSync(path, 3600.5, 3600.5);
    const info = {
      size: readFileSync(path).length,
      modtime: "1970-01-01T03:00:00.5+02:00",
      descriptor: { pluginName: "shelf", pluginVersion: "9", uploaders: null },
    };
    writeFileSync(join(folder, ".shelf.info"), JSON.stringify({ info }));
    expect((await findPlugins(client))[0].plugin.descriptor.pluginVersion).toBe("9");
    expect(calls()).toEqual([]);
  });

  it("warns of a configuration for a misspelt plugin, but not for an absent one", async () => {
    const { client, records } = withPlugin(
      {},
      {},
      ["Shelf", "ecrplugin"].map((plugin) => ({ type: "plugin.config.ocm.software", plugin })),
    );
    await findPlugins(client);
    expect(records.filter(({ level }) => level === "warn").map(({ message }) => message)).toEqual([
      "the configured plugin Shelf is not installed; did you mean shelf?",
    ]);
  });

  it("lists broken plugins with their errors, and uses the others", async () => {
    const { client, folder } = withPlugin({ accessMethods: [{ name: "shelf" }] });
    writePlugin(folder, { pluginName: "a" }, { info: ({ fail }) => fail("no licence") });
    writePlugin(folder, { pluginName: "b" }, { info: () => ({ pluginName: "other" }) });
    writePlugin(folder, { pluginName: "c", uploaders: [{ name: "--all" }] });
    writeFileSync(join(folder, "d"), "#!/no/such/interpreter\n", { mode: 0o755 });
    writeFileSync(join(folder, "readme"), "not a program");
    expect((await findPlugins(client)).map(({ name, error }) => [name, error])).toEqual([
      ["a", "plugin a (info): no licence"],
      ["b", "the file must have the plugin's name, other"],
      ["c", expect.stringContaining("uploaders[0].name")],
      ["d", expect.stringContaining("its interpreter does not exist")],
      ["shelf", undefined],
    ]);
    expect(Object.keys((await client.plugins()).accessMethods)).toEqual(["shelf"]);
  });
});

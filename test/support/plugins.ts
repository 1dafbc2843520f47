import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { settingsFrom } from "../../src/config/load.ts";
import { pluginExtensions } from "../../src/plugin/index.ts";
import { createClient } from "../../src/repository/client.ts";
import { scratch } from "./workspace.ts";

const BODY = readFileSync(new URL("plugin.cjs", import.meta.url), "utf8");

/** Plugins are scripts here, which Windows cannot start. */
export const noScripts = process.platform === "win32";

/** Writes a plugin that answers each operation with a function of `replies`. These run in the plugin, so they see nothing of the test. */
export function writePlugin(folder, fields = {}, replies = {}) {
  const descriptor = { version: "v1", pluginName: "shelf", pluginVersion: "1.0.0", ...fields };
  const [path, log] = [join(folder, descriptor.pluginName.replaceAll("/", "_")), join(scratch(), "calls")];
  const functions = Object.entries(replies).map(([name, reply]) => `${JSON.stringify(name)}: ${String(reply)}`);
  const head = `const DESCRIPTOR = ${JSON.stringify(descriptor)}, CALLS = ${JSON.stringify(log)}, REPLIES = {${functions.join(",")}};`;
  mkdirSync(folder, { recursive: true });
  writeFileSync(path, `#!${process.execPath}\n${head}\n${BODY}`, { mode: 0o755 });
  const calls = () =>
    existsSync(log)
      ? readFileSync(log, "utf8")
          .trim()
          .split("\n")
          .map((line) => JSON.parse(line))
      : [];
  return { path, calls, last: () => calls().at(-1) };
}

/** A client with the plugins of `folder`. `records` is its log. */
export function pluginClient(folder, configurations = [], options = {}) {
  const records = [];
  const settings = { ...settingsFrom(configurations, "the test"), home: folder, attributes: { plugindir: folder } };
  const client = createClient({
    settings,
    log: (record) => records.push(record),
    plugins: pluginExtensions,
    ...options,
  });
  onTestFinished(() => client.close());
  return { client, records };
}

/** One plugin in a folder of its own, and a client for it. */
export function withPlugin(fields, replies, configurations = [], options = {}) {
  const folder = scratch();
  return { folder, ...writePlugin(folder, fields, replies), ...pluginClient(folder, configurations, options) };
}

export const credentials = (identity, properties) => ({
  type: "credentials.config.ocm.software",
  consumers: [{ identity, credentials: [{ type: "Credentials", properties }] }],
});

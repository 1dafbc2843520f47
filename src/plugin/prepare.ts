import * as v from "valibot";
import { OcmError } from "../base/errors.ts";
import { describeConsumer } from "../config/arguments.ts";
import { askPlugin, type Caller, credentialsFor, jsonArgument, REALM } from "./call.ts";
import { type Plugin, text } from "./descriptor.ts";

const ACTION = "oci.repository.prepare";

/** A selector is a host, or a pattern that must cover all of it unless it has an anchor of its own. */
function selects(selector: string, host: string): boolean {
  try {
    return new RegExp(/^\^|\$$/.test(selector) ? selector : `^(?:${selector})$`).test(host);
  } catch {
    return false;
  }
}

/** Runs the action that makes a repository ready for its first push, if a plugin has one for the host. */
export async function prepareRepository(
  caller: Caller,
  plugins: Plugin[],
  host: string,
  repository: string,
): Promise<void> {
  const offers = plugins.flatMap((plugin) =>
    plugin.descriptor.actions.filter(({ name }) => name === ACTION).map((action) => ({ ...action, plugin })),
  );
  const offer =
    offers.findLast(({ defaultSelectors }) => defaultSelectors.includes(host)) ??
    offers.findLast(({ defaultSelectors }) => defaultSelectors.some((selector) => selects(selector, host)));
  if (!offer) return;
  const { plugin, consumerType } = offer;
  const [, hostname = host, port] = /^(.*):(\d+)$/.exec(host) ?? [];
  const consumer = { type: consumerType || "OCIRegistry", hostname, ...(port && { port }), pathprefix: repository };
  const credentials = await credentialsFor(caller, consumer);
  if (consumerType && !credentials)
    throw new OcmError("denied", `plugin ${plugin.name} needs credentials to prepare ${host}/${repository}`, {
      details: { try: `configure credentials for ${describeConsumer(consumer)}` },
    });
  const args = [jsonArgument({ type: `${ACTION}/v1`, hostname: host, repository })];
  const { message } = await askPlugin(
    caller,
    plugin,
    { operation: "action execute", args, credentials },
    v.object({ message: text }),
  );
  if (message) caller.log({ level: "info", realm: REALM, message, fields: { plugin: plugin.name } });
}

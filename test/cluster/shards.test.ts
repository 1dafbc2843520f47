import { expect, test } from "vitest";
import { compareText } from "../../src/base/json.ts";
import { createBed, objectsIn, of } from "../support/cluster.ts";

const KEY = "sharding.fluxcd.io/key";

/** The objects that a controller's log speaks of, by the start of their names. */
function handled(controller) {
  const records = controller
    .log()
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  return [...new Set(records.filter(({ kind }) => kind).map(({ name }) => name.split("-")[0]))].sort(compareText);
}

test("two shards each hold a Lease, and handle only their own objects", async () => {
  const bed = await createBed();
  const within = (shard) => objectsIn(bed.kube, bed.namespace, { bed: bed.namespace, [KEY]: shard });
  const start = (shard) => bed.start(["--leader-elect"], { selector: `bed=${bed.namespace},${KEY}=${shard}` });
  await bed.publish("1.0.0");
  for (const name of ["left", "right", "nobody"]) await bed.pipeline("1.0.0", { name, within: within(name) });
  await within("right").create("Resource", "across", { sourceRef: of("manifests", {}, "left") });

  const left = await start("left");
  await bed.ready("FluxDeployer", "left");
  expect((await bed.get("ComponentVersion", "right")).status?.conditions).toBeUndefined();
  const right = await start("right");
  await bed.ready("FluxDeployer", "right");
  expect((await bed.snapshotOf("Resource", "across")).metadata.labels[KEY]).toBe("right");
  await Promise.all([left.stop(), right.stop()]);

  expect([handled(left), handled(right)]).toEqual([["left"], ["across", "right"]]);
  expect((await bed.get("ComponentVersion", "nobody")).status?.conditions).toBeUndefined();
  expect(await bed.list("Lease")).toHaveLength(2);
});

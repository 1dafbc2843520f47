import { json } from "node:stream/consumers";
import { expect, test } from "vitest";
import { createBed, eventually, startBed } from "../support/cluster.ts";
import { startApiProxy } from "../support/cluster-proxy.ts";
import { startServer } from "../support/server.ts";

test("an outcome becomes an Event, a post to Flux's receiver, a log line and a metric", async () => {
  const posted = [];
  const receiver = await startServer(async (request, response) => response.end(void posted.push(await json(request))));
  const bed = await startBed([`--events-addr=${receiver.url}`]);
  await bed.follow("1.0.0");
  const message = await bed.fails("ComponentVersion", "app", "CheckVersionFailedReason");
  const involvedObject = { kind: "ComponentVersion", namespace: bed.namespace, name: "app" };
  const shared = { involvedObject, reason: "CheckVersionFailedReason", message };
  await eventually(async () => expect(await bed.list("Event")).toMatchObject([{ ...shared, type: "Warning" }]));
  await eventually(() =>
    expect(posted).toMatchObject([{ ...shared, severity: "error", reportingController: "ocm-controller" }]),
  );
  const lines = bed.controller
    .log()
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  expect(lines).toContainEqual(expect.objectContaining({ level: "error", msg: message, ...involvedObject }));
  expect(await bed.controller.metrics()).toContain(
    `ocm_system_ocm_controller_component_version_reconcile_failed{component="${bed.component}"} 1\n`,
  );
  expect((await fetch(`http://${bed.controller.probe}/healthz`)).status).toBe(200);
});

test("on SIGTERM a running pass ends first, the Lease is given up, and a standby takes over", async () => {
  const bed = await createBed();
  const flags = [
    "--leader-elect",
    "--leader-election-lease-duration=10m",
    "--leader-election-renew-deadline=1m",
    "--leader-election-retry-period=200ms",
  ];
  const leader = await bed.start(flags);
  await eventually(() => expect(leader.log()).toContain('"started"'));
  const standby = await bed.start(flags);
  await bed.publish("1.0.0");
  const stopped = new Promise((resolve) => {
    bed.source.intercept = async ({ kind }) => {
      if (kind !== "tags") return;
      resolve(leader.stop());
      await new Promise((resume) => setTimeout(resume, 300));
    };
  });
  expect(standby.log()).not.toContain('"started"');
  await bed.follow("1.0.0");
  expect(await stopped).toMatchObject({ code: 0, stderr: expect.stringContaining("Applied version: 1.0.0") });
  await eventually(() => expect(standby.log()).toContain('"started"'));
  expect((await bed.list("Lease"))[0].spec.leaseTransitions).toBe(1);
});

test("a leader whose Lease is taken stops", async () => {
  const bed = await startBed(["--leader-elect", "--leader-election-retry-period=100ms"]);
  const { metadata } = await eventually(async () => ({ metadata: (await bed.list("Lease"))[0].metadata }));
  await bed.change("Lease", metadata.name, { holderIdentity: "another" });
  expect(await bed.controller.done).toMatchObject({ code: 1, stderr: expect.stringContaining("has lost the Lease") });
});

test("broken watches, expired resource versions and 429s lose no change", async () => {
  const bed = await createBed();
  const proxy = await startApiProxy(bed.access);
  await bed.start([], { access: proxy.access });
  for (const version of ["1.0.0", "2.0.0"]) await bed.publish(version);
  const lists = () => proxy.requests.filter(({ path }) => path.includes("/componentversions?limit")).length;

  proxy.cut();
  await bed.follow("1.0.0");
  await bed.ready("ComponentVersion", "app");
  expect(lists()).toBe(1);

  const expired = JSON.stringify({ type: "ERROR", object: { code: 410, message: "too old resource version" } });
  const refusals = [{ status: 429, headers: { "retry-after": "1" } }];
  proxy.intercept = ({ method, path }) => {
    if (path.includes("/componentversions?watch")) return { status: 200, body: `${expired}\n` };
    return method === "PATCH" ? refusals.pop() : undefined;
  };
  proxy.cut();
  await bed.change("ComponentVersion", "app", { version: { semver: "2.0.0" } });
  expect((await bed.ready("ComponentVersion", "app")).status.reconciledVersion).toBe("2.0.0");
  expect([refusals.length, lists() > 1]).toEqual([0, true]);
});

import { expect, test } from "vitest";
import { workspace } from "../support/workspace.ts";

const KUBECONFIG =
  "current-context: c\ncontexts: [{name: c, context: {cluster: c}}]\nclusters: [{name: c, cluster: {server: 'https://127.0.0.1:1'}}]";
const QUIET = ["--kubeconfig=config", "--metrics-bind-address=0", "--health-probe-bind-address=0"];

test.for([
  ["--concurrent=0", "--concurrent must be a number above 0"],
  ["--watch-label-selector=a in b", "is not a label selector"],
  ["--leader-election-renew-deadline=1m", "shorter than"],
  ["--metrics-bind-address=9443", "is not an address to listen on"],
])("%s is refused", async ([flag, message]) => {
  const result = await workspace({ config: KUBECONFIG }).run("controller", "run", ...QUIET, flag);
  expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining(message) });
});

test.skipIf(process.platform === "win32")(
  "without its API server the controller says so, waits, and still stops cleanly",
  async () => {
    const { child, done } = workspace({ config: KUBECONFIG }).start("controller", "run", ...QUIET);
    child.stderr.once("data", () => child.kill("SIGTERM"));
    expect(await done).toMatchObject({
      code: 0,
      stderr: expect.stringContaining("cannot reach the API server at https://127.0.0.1:1"),
    });
  },
);

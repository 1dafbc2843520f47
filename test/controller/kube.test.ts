import { writeFileSync } from "node:fs";
import { delimiter } from "node:path";
import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { createKubeClient } from "../../src/controller/kube/client.ts";
import { startInformer } from "../../src/controller/kube/informer.ts";
import { inCluster, loadKubeConfig } from "../../src/controller/kube/kubeconfig.ts";
import { parseSelector } from "../../src/controller/kube/selector.ts";
import { SECRET } from "../../src/controller/kube/types.ts";
import { selfSigned, startServer } from "../support/server.ts";
import { workspace } from "../support/workspace.ts";

const NAME = { namespace: "team", name: "pull" };
const config = (cluster, user) =>
  JSON.stringify({
    "current-context": "c",
    contexts: [{ name: "c", context: { cluster: "c", user: "u" } }],
    clusters: [{ name: "c", cluster }],
    users: [{ name: "u", user }],
  });

/** A server that tells each caller who it took them for, and refuses the token `old`. */
function startMirror(tls = {}) {
  const answer = (request, response) => {
    const seen = {
      authorization: request.headers.authorization,
      certified: request.socket.authorized,
      path: request.url,
    };
    response.writeHead(seen.authorization === "Bearer old" ? 401 : 200).end(JSON.stringify(seen));
  };
  return startServer(answer, { tls });
}

async function clientIn(place, options?) {
  const kube = createKubeClient(await loadKubeConfig({ file: place.path("kube/config"), env: place.env }), options);
  onTestFinished(() => kube.close());
  return kube;
}

test("certificates come from files beside the kubeconfig, and only its authority is trusted", async () => {
  const { cert, key } = selfSigned();
  const { url, ca } = await startMirror({ requestCert: true, rejectUnauthorized: false, ca: cert });
  const user = { "client-certificate": "me.crt", "client-key-data": btoa(key) };
  const place = workspace({
    "kube/config": config({ server: url, "certificate-authority": "ca.crt" }, user),
    "kube/ca.crt": ca,
    "kube/me.crt": cert,
  });
  expect(await (await clientIn(place)).get(SECRET, NAME)).toEqual({
    certified: true,
    path: "/api/v1/namespaces/team/secrets/pull",
  });
  place.write("kube/ca.crt", cert);
  await expect((await clientIn(place)).get(SECRET, NAME)).rejects.toMatchObject({
    code: "network",
    message: expect.stringContaining("certificate"),
  });
});

test("a token file is read again after a refusal, and every minute", async () => {
  const { url } = await startMirror();
  const place = workspace({
    "kube/config": config({ server: url, "insecure-skip-tls-verify": true }, { tokenFile: "token" }),
    "kube/token": "old\n",
  });
  const kube = await clientIn(place);
  await expect(kube.get(SECRET, NAME)).rejects.toMatchObject({ code: "denied" });
  place.write("kube/token", "new\n");
  expect((await kube.get(SECRET, NAME)).authorization).toBe("Bearer new");
  place.write("kube/token", "newer\n");
  expect((await kube.get(SECRET, NAME)).authorization).toBe("Bearer new");
  const clock = vi.spyOn(Date, "now").mockReturnValue(Date.now() + 61_000);
  onTestFinished(() => clock.mockRestore());
  expect((await kube.get(SECRET, NAME)).authorization).toBe("Bearer newer");
});

test("an exec plugin runs once for as long as its token lasts, and its failure is shown", async () => {
  const { url, ca } = await startMirror();
  const script =
    "console.log(JSON.stringify({ status: { token: `${process.env.WHO}-${JSON.parse(process.env.KUBERNETES_EXEC_INFO).kind}-${process.pid}` } }))";
  const using = (exec) =>
    workspace({ "kube/config": config({ server: url, "certificate-authority-data": btoa(ca) }, { exec }) });
  const kube = await clientIn(
    using({ command: process.execPath, args: ["-e", script], env: [{ name: "WHO", value: "ann" }] }),
  );
  const [first, second] = await Promise.all([kube.get(SECRET, NAME), kube.get(SECRET, NAME)]);
  expect(first.authorization).toMatch(/^Bearer ann-ExecCredential-\d+$/);
  expect([second, await kube.get(SECRET, NAME)]).toEqual([first, first]);
  const broken = await clientIn(using({ command: "no-such-login", installHint: "install the login" }));
  await expect(broken.get(SECRET, NAME)).rejects.toMatchObject({
    code: "denied",
    details: { try: "install the login" },
  });
});

test("of several kubeconfigs the first that sets a name wins, and a Pod's account needs none", async () => {
  const place = workspace({
    a: "current-context: work\nclusters: [{name: c, cluster: {server: 'https://a.test/'}}]",
    b: "current-context: home\nclusters: [{name: c, cluster: {server: b.test}}]\ncontexts: [{name: work, context: {cluster: c, namespace: team}}]",
    "account/namespace": "ocm-system\n",
  });
  const env = {
    KUBECONFIG: ["a", "absent", "b"].map(place.path).join(delimiter),
    KUBERNETES_SERVICE_HOST: "::1",
    KUBERNETES_SERVICE_PORT: "6443",
  };
  expect(await loadKubeConfig({ env })).toMatchObject({ server: "https://a.test", namespace: "team" });
  await expect(loadKubeConfig({ env, context: "play" })).rejects.toMatchObject({
    code: "not-found",
    details: { known: "work" },
  });
  await expect(loadKubeConfig({ env: place.env })).rejects.toThrow("no Kubernetes cluster is configured");
  expect(await inCluster(env, place.path("account"))).toMatchObject({
    server: "https://[::1]:6443",
    namespace: "ocm-system",
    user: { tokenFile: place.path("account/token") },
  });
  writeFileSync(place.path("a"), "clusters: none");
  await expect(loadKubeConfig({ env })).rejects.toThrow(/clusters/);
});

test("a name stays one segment of the path, and a rate limit spaces requests beyond its burst", async () => {
  const { url } = await startMirror();
  const kube = await clientIn(
    workspace({ "kube/config": config({ server: url, "insecure-skip-tls-verify": true }, {}) }),
    { rateLimit: { qps: 0.001, burst: 1 } },
  );
  for (const name of ["..", "a/b", ""])
    await expect(kube.get(SECRET, { namespace: "team", name })).rejects.toMatchObject({ code: "invalid" });
  expect((await kube.get(SECRET, { namespace: "team", name: "a?b" })).path).toBe(
    "/api/v1/namespaces/team/secrets/a%3Fb",
  );
  await expect(kube.until(AbortSignal.timeout(200)).get(SECRET, NAME)).rejects.toMatchObject({ name: "AbortError" });
});

test("our own write is never undone by an older event, and never revives a deleted object", async () => {
  const object = (resourceVersion) => ({ metadata: { name: "a", resourceVersion } });
  let deliver;
  const client = {
    until: () => client,
    list: async () => ({ items: [object("5")], resourceVersion: "5" }),
    async *watch() {
      for (;;) yield await new Promise((resolve) => (deliver = resolve));
    },
  };
  const send = (type, version) => (deliver({ type, object: object(version) }), new Promise(setImmediate));
  const seen = [];
  const informer = startInformer(client, SECRET, {
    signal: new AbortController().signal,
    onChange: (now) => seen.push(now?.metadata.resourceVersion),
    onError: (error) => seen.push(error),
  });
  await informer.tried;
  informer.absorb(object("10"));
  await send("MODIFIED", "9");
  await send("MODIFIED", "10");
  await send("DELETED", "12");
  informer.absorb(object("11"));
  expect(seen).toEqual(["5", "10", undefined]);
});

test("label selectors", () => {
  const labels = { shard: "one", "a.io/tier": "" };
  const fitting = [
    "",
    "shard=one",
    "shard == one",
    "shard!=two",
    "other!=x",
    "shard in (one, two),a.io/tier",
    "shard notin (two)",
    "!other",
    "a.io/tier=",
  ];
  const others = [
    "shard=two",
    "shard!=one",
    "other",
    "!shard",
    "shard=one,other in (a)",
    "shard notin (one)",
    "constructor",
  ];
  expect([...fitting, ...others].filter((text) => parseSelector(text).matches(labels))).toEqual(fitting);
  expect(() => parseSelector("shard in one")).toThrow("is not a label selector");
  const endsWell = (text) => {
    try {
      return typeof parseSelector(text).matches(labels) === "boolean";
    } catch (error) {
      return error.code === "usage";
    }
  };
  fc.assert(fc.property(fc.stringMatching(/^([ab!=,() ]|in|notin){0,12}$/), endsWell), { seed: 1, numRuns: 300 });
});

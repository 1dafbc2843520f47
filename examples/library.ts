// Builds, signs, transfers, verifies and renders a component. It writes ./build and ./shop.tgz.
import { generateKeyPairSync } from "node:crypto";
import { buffer } from "node:stream/consumers";
import * as ocm from "ocm-ts";
import { configure, memoryFileSystem, substitute } from "ocm-ts/localize";

const keys = generateKeyPairSync("rsa", { modulusLength: 2048 });
const privateKey = keys.privateKey.export({ type: "pkcs8", format: "pem" });
const trust = { publicKeys: { acme: keys.publicKey.export({ type: "spki", format: "pem" }) } };
const client = ocm.createClient({ settings: await ocm.loadSettings() });
try {
  const build = await client.openRepository("./build", { write: true, create: true });
  const manifest = { name: "manifest", type: "plainText", input: { type: "utf8", text: "replicas: 1 # per site\n" } };
  const shop = { name: "acme.org/shop", version: "1.0.0", provider: { name: "acme.org" }, resources: [manifest] };
  await ocm.addComponentVersions(client, build, [shop]);
  await ocm.signVersion(client, (await build.find(shop))!, { name: "acme", privateKey });

  const archive = await client.openRepository("shop.tgz", { write: true, create: true });
  const plan = await ocm.planTransfer(client, [(await build.find(shop))!], archive, { copyResources: true });
  if ((await ocm.runTransfer(plan)).failed > 0) throw new Error("the transfer failed");

  const arrived = (await archive.find(shop))!;
  await ocm.verifyVersion(client, arrived, { signatures: ["acme"], trust });
  const content = await ocm.asContent(await ocm.openArtifact(client, arrived.descriptor.resources[0]!.access, arrived));
  const files = memoryFileSystem({ "shop.yaml": await buffer(content.open()) });
  const rules = [{ file: "shop.yaml", path: "replicas", value: "(( count ))" }];
  await substitute(await configure(client, arrived, rules, { config: { count: 3 } }), files);
  process.stdout.write((await files.read("shop.yaml"))!.data!);
} finally {
  await client.close();
}

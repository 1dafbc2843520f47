import { expect, it } from "vitest";
import { component } from "../support/product.ts";
import { workspace } from "../support/workspace.ts";

it.each([
  ["get cv ./ctf", "--scheme=v3alpha1"],
  ["create rsakeypair --overwrite", "--root-certs=roots.pem"],
  ["install plugins --remove absent", "--force"],
  ["controller run --kubeconfig absent", "--leader-election-namespace=ocm"],
])("%s says that %s has no effect, and does the same as without it", async (line, flag) => {
  const space = workspace({ "c.json": JSON.stringify(component("app", "1.0.0")) });
  await space.ocm("add", "cv", "--create", "--file", "ctf", "c.json");
  const plain = await space.run(...line.split(" "));
  const { code, stdout, stderr } = await space.run(...line.split(" "), flag);
  const [note, ...rest] = stderr.split("\n");
  expect(note).toMatch(`note: ${flag.split("=")[0]} has no effect: `);
  expect([code, stdout, rest.join("\n")]).toEqual([plain.code, plain.stdout, plain.stderr]);
});

import { join } from "node:path";
import { expect, it } from "vitest";
import { expectImage, pushImage, storageOf } from "../support/images.ts";
import { build, component, image, move } from "../support/product.ts";
import { startRegistry } from "../support/registry.ts";
import { scratch } from "../support/workspace.ts";

/** An image with an SBOM for one platform, a signature of that SBOM, and a signature under cosign's tag. */
async function signedImage(referrers) {
  const [folder, registry] = [scratch(), await startRegistry({ referrers })];
  const app = await pushImage(registry, "app:1", { platforms: ["linux/amd64", "linux/arm64"] });
  const sbom = await pushImage(registry, "app", {
    seed: 2,
    subject: app.manifests[0].descriptor,
    artifactType: "application/spdx+json",
  });
  const signature = await pushImage(registry, "app", { seed: 3, subject: sbom.root.descriptor });
  const cosignTag = `${app.digest.replace(":", "-")}.sig`;
  const cosign = await pushImage(registry, `app:${cosignTag}`, { seed: 4 });
  const source = await build(join(folder, "source"), [
    component("app", "1.0.0", { resources: [image("image", app.reference)] }),
  ]);
  const expectArrived = async (far) => {
    const store = storageOf(far).store("app");
    expect(await store.referrers(app.manifests[0].descriptor.digest)).toMatchObject([
      { digest: sbom.digest, artifactType: "application/spdx+json" },
    ]);
    expect(await store.referrers(sbom.digest)).toMatchObject([{ digest: signature.digest }]);
    for (const [name, one] of [
      ["1", app],
      [sbom.digest, sbom],
      [cosignTag, cosign],
    ])
      await expectImage(store, name, one);
  };
  return { source, gap: join(folder, "gap.tgz"), expectArrived };
}

it.each([
  [true, false, "artifact-set"],
  [false, true, "artifact-set"],
  [true, true, "unpacked"],
])(
  "cross an air gap from referrers API %s to %s as %s, and are imported without the option",
  async (near, farHasApi, imageLayout) => {
    const { source, gap, expectArrived } = await signedImage(near);
    await move(source, gap, { copyReferrers: true, imageLayout });
    const far = await startRegistry({ referrers: farHasApi });
    await move(gap, far.url);
    await expectArrived(far);
  },
);

it("stay behind unless asked for, and follow later when they are", async () => {
  const { source, expectArrived } = await signedImage(true);
  const far = await startRegistry();
  await move(source, far.url);
  expect(await storageOf(far).store("app").tags()).toEqual(["1"]);
  expect(await move(source, far.url, { copyReferrers: true })).toMatchObject({ copied: 1 });
  await expectArrived(far);
  expect(await move(source, far.url, { copyReferrers: true })).toMatchObject({ skipped: 1 });
});

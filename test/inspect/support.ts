import { signVersion } from "../../src/signing/index.ts";
import { createKeyPair } from "../../src/signing/key-pair.ts";
import { selectVersions } from "../../src/repository/select.ts";
import { describeVersions } from "../../src/inspect/report/index.ts";
import { withClient } from "../support/product.ts";

export const keys = await createKeyPair();
export const trust = { publicKeys: { acme: keys.publicKey } };

export function sign(where) {
  return withClient(async (client) => {
    const [version] = await selectVersions(client, [where], { open: { write: true } });
    await signVersion(client, version, { name: "acme", privateKey: keys.privateKey });
  });
}

export function reportOf(where, options = {}) {
  return withClient(async (client) =>
    describeVersions(client, await selectVersions(client, [where]), { recursive: true, ...options }),
  );
}

/** Stores a version again with what `change` makes of its descriptor. */
export function rewrite(where, change) {
  return withClient(async (client) => {
    const [{ descriptor, repository }] = await selectVersions(client, [where], { open: { write: true } });
    await repository.write(descriptor).publish(change(descriptor));
    await repository.commit();
  });
}

/** Text that would end an attribute, an element, a comment or a Mermaid label if it were not escaped. */
export const MARKUP = `"'></title></style></script><img src=x onerror="document.title='ran'"><script>document.title='ran'</script><!-- \`#]`;

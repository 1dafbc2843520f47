import { chartValues, renderChart } from "../../src/controller/install/chart.ts";
import { typeOf } from "../../src/controller/install/kinds.ts";

/** The cluster as the ServiceAccount of an installation in `namespace` sees it. */
export async function accountAccess(kube, admin, namespace) {
  const type = { apiVersion: "authentication.k8s.io/v1", kind: "TokenRequest" };
  const { status } = await kube.create(
    { ...type, apiVersion: "v1", plural: "serviceaccounts/ocm-controller/token" },
    { ...type, metadata: { namespace }, spec: {} },
  );
  return { ...admin, token: status.token };
}

/**
 * Makes the chart's ServiceAccount and roles for `namespace`, and gives its `access`. The cluster-wide objects get the
 * namespace as a prefix, so tests can share a cluster. `allow(type)` lets it read one more kind, by the chart's values.
 */
export async function createAccount(kube, admin, namespace) {
  const apply = async (extraRules) => {
    const values = await chartValues({ tlsCert: { selfSigned: false }, manager: { clusterRole: { extraRules } } });
    for (const object of await renderChart(namespace, values)) {
      if (!/Role|ServiceAccount/.test(object.kind)) continue;
      if (object.kind.startsWith("Cluster"))
        for (const named of [object.metadata, object.roleRef].filter(Boolean))
          named.name = `${namespace}-${named.name}`;
      await kube.patch(typeOf(object), object.metadata, object, { strategy: "apply", fieldManager: "test" });
    }
  };
  await apply([]);
  return {
    access: await accountAccess(kube, admin, namespace),
    allow: ({ apiVersion, plural }) =>
      apply([{ apiGroups: [apiVersion.split("/")[0]], resources: [plural], verbs: ["get", "list", "watch"] }]),
  };
}

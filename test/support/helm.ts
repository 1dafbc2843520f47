import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { packageFile } from "../../src/base/package.ts";
import { clusterTool } from "./cluster-server.ts";

export const CHART = packageFile("deploy/chart");

/** Runs Helm in a workspace, and gives its standard output. */
export async function helm(place, ...args) {
  return (await promisify(execFile)(clusterTool("helm"), args, { cwd: place.dir, env: place.env })).stdout;
}

/** Between them, these values switch on every part of the chart. */
export const VALUE_SETS = {
  defaults: {},
  everything: {
    manager: {
      replicaCount: 2,
      image: { repository: "mirror.test/ocm", tag: 7, imagePullSecrets: [{ name: "pull" }] },
      shards: ["one", "two"],
      noCrossNamespaceRefs: true,
      eventsAddress: "http://events.test/",
      extraArgs: ["--concurrent=4"],
      env: [{ name: "NO_PROXY", value: "a: b" }],
      kubeAPI: { qps: 20, burst: 30 },
      resources: { limits: { cpu: "2" }, requests: { cpu: null } },
      volumes: [{ name: "roots", configMap: { name: "roots" } }],
      volumeMounts: [{ name: "roots", mountPath: "/roots" }],
      nodeSelector: { disk: "fast" },
      tolerations: [{ operator: "Exists" }],
      affinity: { podAntiAffinity: { requiredDuringSchedulingIgnoredDuringExecution: [{ topologyKey: "zone" }] } },
      podAnnotations: { note: 'a "b" <c>' },
      clusterRole: {
        labels: { team: "true" },
        extraRules: [{ apiGroups: ["acme.org"], resources: ["bakeries"], verbs: ["get"] }],
        aggregation: { enabled: true, roles: { secretsReader: { aggregateToView: true } } },
      },
    },
    registry: {
      address: "snapshots.test:5000",
      image: { fullyQualifiedImageName: "mirror.test/registry:3", imagePullSecrets: null },
      persistence: { enabled: true, storageClass: "fast" },
      networkPolicy: { extraFrom: [{ ipBlock: { cidr: "10.1.0.0/16" } }] },
      podSecurityContext: { fsGroup: null },
      serviceAnnotations: { a: "b" },
    },
    tlsCert: { generateTlsCert: true },
    monitoring: { enabled: true, serviceAnnotations: { a: "b" } },
  },
  plain: {
    manager: { kubeAPI: { rateLimiterDisabled: true }, resources: null, clusterRole: { labels: null } },
    registry: {
      tls: { enabled: false },
      networkPolicy: { enabled: false },
      persistence: { enabled: true, existingClaim: "own" },
    },
  },
  ownMounts: {
    registry: {
      tls: {
        env: [{ name: "REGISTRY_HTTP_TLS_KEY", value: "/own/tls.key" }],
        volumes: [{ name: "own", secret: { secretName: "own" } }],
        volumeMounts: [{ name: "own", mountPath: "/own" }],
      },
    },
    tlsCert: { secretName: "own", selfSigned: false },
  },
};

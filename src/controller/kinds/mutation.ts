import { concat } from "../../base/bytes.ts";
import { lazy } from "../../base/concurrency.ts";
import { readAll } from "../../base/content.ts";
import { hasCode, OcmError } from "../../base/errors.ts";
import { peek } from "../../base/gzip.ts";
import { versionKey } from "../../model/identity.ts";
import type { Identity, Resource } from "../../model/types.ts";
import { accessKind } from "../../repository/artifact.ts";
import { fingerprint } from "../api/names.ts";
import type { MutationObject } from "../api/types.ts";
import { registrySpec } from "../components/credentials.ts";
import { componentTree, repositoryUrl } from "../components/resources.ts";
import type { ResourceType } from "../kube/types.ts";
import { CONTROLLER_LIMITS } from "../limits.ts";
import type { Edit, EditAnswer, Localizing } from "../mutation/edit.ts";
import { findInput, findValues, type Input, readMember, readWhole, type Values } from "../mutation/inputs.ts";
import { Halt, problem } from "../runtime/outcome.ts";
import type { Pass, Reconciler } from "../runtime/pass.ts";
import type { Services } from "../services.ts";
import { publish } from "../snapshots/publish.ts";
import { reasonsFor } from "../snapshots/refs.ts";

type MutationPass = Pass<MutationObject>;

/** All that the result depends on. */
interface Inputs {
  source: Input;
  config?: Input;
  values?: Values;
  localizing?: Localizing;
  patch?: { input: Input; path: string; target: string };
}

const FAILED = "ReconcileMutationObjectFailed";

async function localizingFor(pass: MutationPass, { located }: Input): Promise<Localizing> {
  if (!located) {
    const next = "point configRef at a ComponentVersion, or set values (even {}) to run the configuration rules";
    throw new Halt(
      FAILED,
      "stalled",
      problem("invalid", "localization rules need a ComponentVersion as configRef", next),
    );
  }
  const { holder, source } = located;
  const { baseUrl } = registrySpec(repositoryUrl(source));
  // The rules run without a repository, so an address that is relative to its registry is spelled out for them.
  const absolute = (resource: Resource): Resource =>
    accessKind(resource.access) === "relativeOciReference" && typeof resource.access.reference === "string"
      ? { ...resource, access: { type: "ociArtifact", imageReference: `${baseUrl}/${resource.access.reference}` } }
      : resource;
  return {
    name: versionKey(holder),
    resources: (holder.spec.resources ?? []).map(absolute),
    component: await componentTree(pass, located),
  };
}

async function findInputs(pass: MutationPass, services: Services): Promise<Inputs> {
  const { sourceRef, configRef, patchStrategicMerge: merge } = pass.object.spec;
  if (!configRef && !merge)
    throw new Halt(
      FAILED,
      "stalled",
      problem("invalid", "there is nothing to do", "set configRef or patchStrategicMerge"),
    );
  const source = await findInput(pass, services, sourceRef, reasonsFor("SourceRefNotReady"));
  const config = configRef && (await findInput(pass, services, configRef, reasonsFor("ConfigRefNotReady")));
  const values = config && (await findValues(pass, services, { absent: FAILED, notReady: FAILED }));
  const localizing = config && !values ? await localizingFor(pass, config) : undefined;
  const patch = merge && {
    input: await findInput(pass, services, merge.source.sourceRef, reasonsFor("PatchStrategicMergeSourceRefNotReady")),
    path: merge.source.path,
    target: merge.target.path,
  };
  return { source, config, values, localizing, patch };
}

function identityOf({ metadata }: MutationObject, { config, patch }: Inputs): Identity {
  return {
    ...config?.identity,
    ...(patch && {
      "source-name": patch.input.target.name,
      "source-namespace": patch.input.target.namespace,
      "source-artifact-checksum": patch.input.digest,
    }),
    "mutation-object-uuid": metadata.uid,
  };
}

/** Rules often add keys on purpose, so that is only logged. The rest makes one Warning event. */
function tell(pass: MutationPass, warnings: readonly string[]): void {
  const isNewKey = (warning: string): boolean => warning.includes(" creates the key ");
  for (const message of warnings.filter(isNewKey)) pass.log({ level: "info", realm: "ocm/localize", message });
  const others = warnings.filter((warning) => !isNewKey(warning));
  if (others.length > 0) pass.warn("RulesWarning", others.join("; "));
}

/** Fetches the inputs and applies them. Gives the new tar archive. */
async function render(
  pass: MutationPass,
  services: Services,
  { source, config, values, localizing, patch }: Inputs,
): Promise<Uint8Array> {
  const rules: Omit<Edit, "source"> = {
    config: config && (await readWhole(config)),
    values: await values?.load(),
    localizing,
    patch: patch && { base: await readMember(patch.input, patch.path), target: patch.target },
  };
  const { sourceBytes, smallSourceBytes } = CONTROLLER_LIMITS;
  const edit = (data: Uint8Array): Promise<EditAnswer> =>
    services.editor.run({ ...rules, source: { name: source.name, data } }, pass.signal);
  const { head, chunks } = await peek(source.open(), smallSourceBytes + 1);
  const editing =
    head.length <= smallSourceBytes
      ? edit(head)
      : services.largeEdits(async () => edit(await readAll(chunks, sourceBytes, source.name)));
  // Rules that ran into a limit will do so again, so they do not get a thread at every back-off.
  const answer = await editing.catch((error: unknown) => {
    throw hasCode(error, "limit") ? new Halt(FAILED, "interval", error) : error;
  });
  if ("archive" in answer) {
    tell(pass, answer.warnings);
    return answer.archive;
  }
  const error = new OcmError(answer.code, answer.message, { details: answer.details });
  throw new Halt(
    answer.notTar ? "SourceReasonNotATarArchive" : FAILED,
    answer.code === "limit" ? "interval" : "backoff",
    error,
  );
}

async function reconcile(pass: MutationPass, services: Services): Promise<string> {
  const inputs = await findInputs(pass, services);
  const { source, config, values, localizing, patch } = inputs;
  const identity = identityOf(pass.object, inputs);
  const archive = lazy(() => render(pass, services, inputs));
  const message = await publish(pass, services, {
    identity,
    version: identity.chartVersion || identity["resource-version"],
    inputs: fingerprint(
      pass.object.metadata.uid,
      source.digest,
      config?.digest,
      values?.digest,
      localizing,
      patch && [patch.input.digest, patch.path, patch.target],
    ),
    async *open() {
      yield* concat(await archive());
    },
    refused: FAILED,
  });
  pass.status.latestSourceVersion = source.identity["component-version"];
  pass.status.latestConfigVersion = config?.identity["component-version"];
  pass.status.latestPatchSourceVersio = patch && (patch.input.revision ?? patch.input.identity["component-version"]);
  return message;
}

/** Edits an archive and stores the result as a Snapshot. The spec picks the work, so both kinds share this. */
export function mutationReconciler(type: ResourceType, services: Services): Reconciler<MutationObject> {
  return { type, failure: FAILED, reconcile: (pass) => reconcile(pass, services) };
}

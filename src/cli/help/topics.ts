import { ATTRIBUTES, namesOf } from "../../config/attributes.ts";
import { CONSUMER_TYPES } from "../../config/credentials/match.ts";
import { CONFIG_TYPES, TYPE_SUFFIX } from "../../config/types.ts";
import { definitions, wrap } from "./layout.ts";

interface Topic {
  summary: string;
  text(): string;
}

type Part = string | readonly (readonly [term: string, meaning: string])[];

/** A topic from paragraphs and lists of terms. */
function topic(summary: string, ...parts: Part[]): Topic {
  return {
    summary,
    text: () => parts.map((part) => (typeof part === "string" ? wrap(part) : definitions(part))).join("\n\n"),
  };
}

const configfile = topic(
  "The configuration file and its types",
  "ocm reads each --config file; without one, the first of ~/.ocmconfig, ~/.ocm/ocmconfig and ~/.ocm/config. " +
    "Only if there is none, or with --config None, do Docker's config.json and ~/.npmrc supply credentials by " +
    "themselves. --config-set, --cred and -X apply on top.",
  `A file is YAML, and a spiff template if it holds (( … )):`,
  `  type: generic${TYPE_SUFFIX}/v1
  configurations:
    - type: credentials${TYPE_SUFFIX}
      consumers:
        - identity: {type: OCIRegistry, hostname: ghcr.io}
          credentials:
            - type: Credentials
              properties:
                username: acme
                password: (( env("REGISTRY_TOKEN") ))`,
  `Types end in ${TYPE_SUFFIX}, optionally with /v1:`,
  Object.entries(CONFIG_TYPES),
  `"ocm get config" shows what is in effect.`,
);

const attributes = topic(
  "Global settings for -X",
  `Set one with -X NAME=VALUE, where VALUE is YAML, JSON or @FILE, or in an attributes${TYPE_SUFFIX}:`,
  `  ocm -X 'mapocirepo={"mode": "shortHash"}' transfer cv ./ctf ghcr.io/acme`,
  ATTRIBUTES.map((attribute) => [
    namesOf(attribute).slice(0, -1).join(", "),
    `${attribute.help}\n${attribute.form}; in full ${attribute.name}`,
  ]),
);

const credentials = topic(
  "How credentials are given and matched",
  "Whatever needs a login asks with an identity: a type, and usually hostname, port, scheme and pathprefix. An " +
    "entry fits if its type is the same, its hostname, port and scheme agree where both sides have them, and its " +
    "pathprefix is a prefix in whole segments. The most specific entry wins: by host, then path, then port, then " +
    "scheme. On a tie, a consumer wins over a credential repository, and a later entry over an earlier one.",
  `That rule holds for the types ${CONSUMER_TYPES.join(", ")}. For others, each key of the entry must be equal, and the entry with most keys wins.`,
  "On the command line, keys with a colon say who the properties after them are for. Properties without an identity are used when nothing else fits.",
  "  ocm --cred :type=OCIRegistry --cred :hostname=ghcr.io --cred username=acme --cred password=… …\n  ocm get " +
    "credentials --explain type=OCIRegistry hostname=ghcr.io",
  "Credential repositories:",
  [
    ["Credentials", "properties, given in place"],
    ["DockerConfig", "dockerConfigFile or dockerConfig, with its credential helpers"],
    ["NPMConfig", "the tokens in npmrcFile"],
    ["HashiCorpVault", "the secrets at serverURL, namespace, mountPath and path"],
    ["Memory, Alias", "credentials and repositories that the configuration names elsewhere"],
  ],
);

const logging = topic(
  "Log levels, realms and rules",
  "The levels are none, error, warn (the default), info, debug and trace. Debug shows each HTTP request. No " +
    "level shows a secret. Logs go to standard error, or to --logfile.",
  "Each message has a realm below ocm, such as ocm/http, ocm/credentials or ocm/transfer, and may have tags. A " +
    "rule sets the level for the messages that meet all its conditions, and the last such rule counts.",
  `  ocm --loglevel debug get cv ghcr.io/acme//acme.org/app
  ocm --logkeys /+ocm/credentials=debug get cv ghcr.io/acme//acme.org/app
  ocm --logconfig '{rules: [{rule: {level: debug, conditions: [{realm: ocm/http}]}}]}' …`,
  `In --logkeys, a key is TAG, /REALM, or /+REALM for a realm and those below it. In --logconfig, and in the ` +
    `settings of a logging${TYPE_SUFFIX}, a condition is one of tag, realm, realmprefix, attribute ({name, ` +
    `value}), and, or, not.`,
);

const ocmReferences = topic(
  "How repositories and component versions are named",
  "A component version is REPOSITORY//COMPONENT[:VERSION]. With --repo, or with a configured resolver, it is COMPONENT[:VERSION]. A repository is one of:",
  [
    ["ghcr.io/acme", "a registry: [SCHEME://]HOST[:PORT][/PATH]; the host has a dot, a port or a scheme"],
    ["./ctf, app.tgz", "a transport archive or component archive: a folder, tar or tgz"],
    ["ctf+tgz::./out", "the same with a type (ctf, ca, OCIRegistry), a format (directory, tar, tgz) or both"],
    ["staging", `an alias from an ocm${TYPE_SUFFIX}`],
    ['{"type": "OCIRegistry", …}', "a specification as JSON, with baseUrl and subPath, or filePath and fileFormat"],
  ],
  "  ocm get cv ghcr.io/acme//acme.org/app:1.0.0\n  ocm get cv --repo ./ctf acme.org/app",
);

const ociReferences = topic(
  "How images and other OCI artifacts are named",
  [
    ["ghcr.io/acme/app:1.0", "in a registry: [SCHEME://]HOST[:PORT]/REPOSITORY[:TAG][@DIGEST]"],
    ["ubuntu:24.04", "on Docker Hub"],
    ["./ctf//acme/app:1.0", "in a transport archive"],
    ["ArtifactSet::./image.tgz", "in an artifact set or OCI layout"],
    ["DockerDaemon::app:1.0", "in the Docker daemon"],
  ],
  "  ocm get artifacts ghcr.io/acme/app:1.0",
);

const accessMethods = topic(
  "Where a resource's content can be",
  "The access of a resource or source has a type, and that type's fields:",
  [
    ["localBlob", "stored with the version: localReference, mediaType, referenceName, globalAccess"],
    ["ociArtifact", "an image or chart in a registry: imageReference"],
    ["relativeOciReference", "the same, in the version's own registry: reference"],
    ["ociBlob", "one blob in a registry: ref, digest, size, mediaType"],
    ["helm", "helmRepository, helmChart"],
    ["wget", "url, mediaType, header, verb, body, noRedirect"],
    ["s3", "bucket, key, region, version, mediaType"],
    ["git", "repository, ref, commit"],
    ["gitHub", "repoUrl, apiHostname, commit"],
    ["npm", "registry, package, version"],
    ["maven", "repoUrl, groupId, artifactId, version, classifier, extension"],
    ["ocm", "a resource of another version: ocmRepository, component, version, resourceRef"],
    ["none", "no content"],
  ],
);

const uploadHandlers = topic(
  "Putting resources elsewhere during a transfer",
  `An uploader sees each blob that is about to be stored with a version, and may put it elsewhere. Register ` +
    `one with --uploader NAME[:ARTIFACT-TYPE[:MEDIA-TYPE[:PRIORITY]]]=CONFIG, or in an ` +
    `uploader.ocm${TYPE_SUFFIX}.`,
  [
    ["ocm/ociArtifacts", "images and charts, to a registry: {ociRef}"],
    ["ocm/npmPackage", "npm packages: {url}"],
    ["ocm/mavenPackage", "Maven artifacts: {url} or {path}"],
  ],
  `  ocm transfer cv --copy-resources --uploader 'ocm/ociArtifacts={"ociRef": "ghcr.io/acme/images"}' ./ctf ghcr.io/acme`,
);

const downloadHandlers = topic(
  "Writing resources in a form that suits their type",
  `"ocm download resources --download-handlers" unpacks folders, writes charts as Helm packages them and makes ` +
    `programs executable. Register further ones with --downloader ` +
    `NAME[:ARTIFACT-TYPE[:MEDIA-TYPE[:PRIORITY]]]=CONFIG, or in a downloader.ocm${TYPE_SUFFIX}.`,
  [
    ["ocm/dirtree", "a folder, from a tar or from the layers of an image: {asArchive, configTypes}"],
    ["helm/artifact", "a chart archive"],
    ["ocm/executable", "a program, unpacked and made executable"],
    ["oci/artifact", "an image, uploaded to a registry: {ociRef}"],
  ],
);

const labels = topic(
  "Labels, and how transfers merge them",
  "A label is {name, value, version, signing, merge}. With signing, signatures cover it. Others may change " +
    "after signing, so a transfer that meets the version in its target merges the two values:",
  [
    ["default", "one value wins, as config.overwrite says: inbound, local or none (an error)"],
    ["simpleListMerge", "joins two lists"],
    ["simpleMapMerge", "joins two maps"],
    ["mapListMerge", "joins two lists of maps by config.keyField"],
  ],
  `The algorithm is the label's merge.algorithm, else the one that a merge${TYPE_SUFFIX} gives for its name.`,
);

/** What `ocm help TOPIC` explains. The names are those of the Go CLI. */
export const TOPICS: Readonly<Record<string, Topic>> = {
  configfile,
  attributes,
  "credential-handling": credentials,
  logging,
  "ocm-references": ocmReferences,
  "oci-references": ociReferences,
  "ocm-accessmethods": accessMethods,
  "ocm-uploadhandlers": uploadHandlers,
  "ocm-downloadhandlers": downloadHandlers,
  "ocm-labels": labels,
};

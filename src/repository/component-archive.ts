import { contentFrom } from "../base/bytes.ts";
import { observed, verified } from "../base/content.ts";
import { isDigest } from "../base/digest.ts";
import { OcmError } from "../base/errors.ts";
import { parseDescriptor, serializeDescriptor } from "../model/codec.ts";
import { versionKey } from "../model/identity.ts";
import type { Access, ComponentDescriptor, VersionId } from "../model/types.ts";
import { type ArchiveFiles, readDocument } from "../oci/archive/files.ts";
import { blobName, digestOfBlobName } from "../oci/archive/indexes.ts";
import { writerOf } from "../oci/archive/storage.ts";
import type { RepositorySpec } from "../oci/store.ts";
import { asContent } from "./artifact.ts";
import { contentLists, isLocalAccess, localAccess, localFields } from "./local-access.ts";
import { namedBySha256 } from "./oci-blobs.ts";
import { DESCRIPTOR_FILE } from "./oci-layout.ts";
import type { Artifact, Repository, VersionWriter } from "./types.ts";

function fileOf(access: Access): string {
  const { reference } = localFields(access);
  const name = isDigest(reference) ? reference.replace(":", ".") : reference;
  if (/[\\:\0]/.test(name) || name.split("/").some((step) => ["", ".", ".."].includes(step))) {
    throw new OcmError(
      "invalid",
      `the local blob ${JSON.stringify(reference)} is not a file in the archive's blobs folder`,
    );
  }
  return `blobs/${name}`;
}

async function readLocal(files: ArchiveFiles, access: Access): Promise<Artifact> {
  const { mediaType, hint } = localFields(access);
  const name = fileOf(access);
  const bytes = await files.get(name);
  if (!bytes) throw new OcmError("not-found", `${files.path} lacks the file ${name}`);
  const content = contentFrom(bytes, mediaType);
  const digest = digestOfBlobName(name);
  return {
    kind: "blob",
    hint,
    content: digest ? verified(content, { digest }, `${name} in ${files.path}`) : content,
  };
}

const filesOf = (descriptor: ComponentDescriptor): string[] =>
  contentLists(descriptor).flatMap(([, elements]) =>
    elements
      .map(({ access }) => access)
      .filter(isLocalAccess)
      .map(fileOf),
  );

/** One component version as a descriptor file and a folder of blobs. `compat` writes the older access type. */
export async function componentArchive(
  spec: RepositorySpec,
  files: ArchiveFiles,
  compat: boolean,
): Promise<Repository> {
  const stored = await readDocument(files, DESCRIPTOR_FILE);
  let current = stored && parseDescriptor(stored, `${DESCRIPTOR_FILE} in ${files.path}`);
  let changed = false;
  const requireRoomFor = (id: VersionId): void => {
    if (!current || versionKey(current) === versionKey(id)) return;
    throw new OcmError(
      "conflict",
      `the component archive ${files.path} holds ${versionKey(current)}, and has room for one version`,
      {
        details: { try: "a transport archive, which holds any number" },
      },
    );
  };

  const write = (id: VersionId): VersionWriter => ({
    id,
    repository,
    has: async (blob) => (await files.get(blobName(blob.digest)))?.size === blob.size,
    async addLocal(artifact, { onBytes = () => {}, present } = {}) {
      requireRoomFor(id);
      const content = namedBySha256(await asContent(artifact));
      const { digest, size } =
        present && content.digest && content.size !== undefined
          ? { digest: content.digest, size: content.size }
          : await writerOf(files).add(observed(content, onBytes), blobName);
      const name = digest.replace(":", ".");
      const { mediaType } = content;
      const access = compat
        ? { type: "localFilesystemBlob", fileName: name, mediaType }
        : localAccess(name, mediaType, artifact.hint);
      return { access, digest, size };
    },
    async publish(descriptor, after) {
      writerOf(files);
      serializeDescriptor(descriptor);
      await after;
      requireRoomFor(id);
      [current, changed] = [descriptor, true];
    },
  });

  const repository: Repository = {
    spec,
    location: files.path,
    write,
    components: async () => (current ? [current.name] : []),
    versions: async (component) => (current?.name === component ? [current.version] : []),
    async find(id) {
      if (!current || versionKey(current) !== versionKey(id)) return undefined;
      const hasLocal = async (access: Access): Promise<boolean> => (await files.get(fileOf(access))) !== undefined;
      return { descriptor: current, repository, localArtifact: (access) => readLocal(files, access), hasLocal };
    },
    async delete() {
      throw new OcmError("unsupported", `${files.path} is a component archive, which is its one version`, {
        details: { try: "remove the archive itself" },
      });
    },
    async commit() {
      if (!changed || !current) return;
      const used = new Set(filesOf(current));
      // Blobs that a person named and put there are never ours to remove.
      const wanted = (name: string): boolean => used.has(name) || !/^blobs\/sha256\.[0-9a-f]{64}$/.test(name);
      const written = current;
      await writerOf(files).commit([[DESCRIPTOR_FILE, Buffer.from(serializeDescriptor(written))]], wanted);
      changed = current !== written;
    },
  };
  return repository;
}

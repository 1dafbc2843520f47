import type { Digest } from "../../base/digest.ts";
import { sameJson } from "../../base/json.ts";
import { createManifest, MEDIA, parseDescriptors, parseManifest } from "../manifest.ts";
import type { Descriptor, Manifest } from "../store.ts";
import { type Api, readPages } from "./api.ts";
import { getManifest, putManifest } from "./manifests.ts";

/** Without the referrers API, an index under this tag lists them. */
const fallbackTag = (subject: Digest): string => subject.replace(":", "-").slice(0, "sha256-".length + 64);

/** GitLab answers that tag with the subject itself, which is no list. */
function listIn(found: Manifest | undefined, subject: Digest): Descriptor[] {
  const isList = found?.descriptor.mediaType === MEDIA.index && found.descriptor.digest !== subject;
  return isList ? parseManifest(found).manifests : [];
}

async function askApi(api: Api, subject: Digest): Promise<Descriptor[] | undefined> {
  const response = await api.send(api.read, { url: `referrers/${subject}`, headers: { accept: MEDIA.index } });
  const isWebPage = response.status === 200 && response.headers["content-type"]?.startsWith("text/html");
  if (!isWebPage && ![400, 403, 404, 405, 406, 501].includes(response.status))
    return readPages(api, api.read, response, (page, what) => parseDescriptors(page.manifests, what));
  await response.discard();
  return undefined;
}

export async function listReferrers(api: Api, subject: Digest): Promise<Descriptor[]> {
  return (await askApi(api, subject)) ?? listIn(await getManifest(api, fallbackTag(subject)), subject);
}

/** Changes the list under the fallback tag. The caller runs one change at a time. */
export async function editFallbackList(
  api: Api,
  subject: Digest,
  edit: (list: Descriptor[]) => Descriptor[],
): Promise<void> {
  const tag = fallbackTag(subject);
  const before = listIn(await getManifest(api, tag), subject);
  const manifests = edit(before);
  if (sameJson(before, manifests)) return;
  await putManifest(api, createManifest({ schemaVersion: 2, mediaType: MEDIA.index, manifests }), tag);
}

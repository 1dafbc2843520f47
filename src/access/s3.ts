import * as v from "valibot";
import { OCTET_STREAM } from "../base/content.ts";
import { OcmError } from "../base/errors.ts";
import { consumerFor, type Credentials } from "../config/settings.ts";
import type { HttpResponse } from "../http/types.ts";
import type { AccessMethod, Client } from "../repository/types.ts";
import { answerContent } from "./answer.ts";
import { optionalText, readFields } from "./fields.ts";
import { expectSuccess, findLogin } from "./site.ts";
import { parseUrl, urlBelow } from "./url.ts";

const DEFAULT_REGION = "us-east-1";
// Bucket and region become parts of a host name.
const REGION = /^[a-z0-9-]*$/i;
const bucketName = v.optional(v.pipe(v.string(), v.regex(/^\w[\w.-]*$/, "is not the name of a bucket")));

const fields = {
  bucket: bucketName,
  bucketName,
  key: optionalText,
  objectKey: optionalText,
  region: v.optional(v.pipe(v.string(), v.regex(REGION, "is not the name of a region"))),
  version: optionalText,
  mediaType: optionalText,
  endpoint: optionalText,
  usePathStyle: v.optional(v.boolean()),
};

interface Bucket {
  name: string;
  endpoint?: URL;
  usePathStyle?: boolean;
}

function bucketUrl({ name, endpoint, usePathStyle }: Bucket, region: string): URL {
  const url = new URL(endpoint ?? `https://s3.${region}.amazonaws.com${region.startsWith("cn-") ? ".cn" : ""}`);
  const isAddress = /^[\d.]+$|^\[|^localhost$/.test(url.hostname);
  // A name with a dot or a capital does not fit below the wildcard of the server's certificate.
  if (usePathStyle || isAddress || !/^[a-z0-9-]+$/.test(name)) return urlBelow(url, name);
  url.hostname = `${name}.${url.hostname}`;
  return url;
}

/** S3 names a bucket's region in every answer, also in a refusal or a redirect. */
async function findRegion(client: Client, bucket: Bucket): Promise<string> {
  const url = bucketUrl(bucket, DEFAULT_REGION).href;
  const response = await client.http.request({ url, method: "HEAD", followRedirects: false });
  await response.discard();
  const region = response.headers["x-amz-bucket-region"];
  return region && REGION.test(region) ? region : DEFAULT_REGION;
}

/** The headers of Signature Version 4, or none without keys. The second name of each property is Go v2's. */
async function signedHeaders(url: URL, region: string, login: Credentials): Promise<Record<string, string>> {
  const accessKeyId = login.awsAccessKeyID ?? login.accessKeyId;
  const secretAccessKey = login.awsSecretAccessKey ?? login.secretAccessKey;
  if (!accessKeyId && !secretAccessKey) return {};
  if (!accessKeyId || !secretAccessKey)
    throw new OcmError("invalid", "credentials of type S3 need both awsAccessKeyID and awsSecretAccessKey");
  const { default: aws4 } = await import("aws4");
  const { headers = {} } = aws4.sign(
    { service: "s3", region, method: "GET", host: url.host, path: url.pathname + url.search },
    { accessKeyId, secretAccessKey, sessionToken: login.token ?? login.sessionToken },
  );
  const pairs = Object.entries(headers).map(([name, value]) => [name.toLowerCase(), String(value)] as const);
  return Object.fromEntries(pairs.filter(([name]) => name !== "host"));
}

/** An object in Amazon S3 or a store with its API. */
export const method: AccessMethod = async (access, { client }) => {
  const spec = readFields(fields, access);
  const [name, key] = [spec.bucketName ?? spec.bucket, spec.objectKey ?? spec.key];
  if (!name || !key)
    throw new OcmError("invalid", `the ${access.type} access needs bucket and key, or bucketName and objectKey`);
  const { AWS_ENDPOINT_URL_S3, AWS_ENDPOINT_URL } = client.settings.env;
  const server = spec.endpoint || AWS_ENDPOINT_URL_S3 || AWS_ENDPOINT_URL;
  const bucket = {
    name,
    endpoint: server ? parseUrl(server, "the S3 endpoint") : undefined,
    usePathStyle: spec.usePathStyle,
  };
  const pathprefix = [name, key, spec.version].filter(Boolean).join("/");
  const consumer = spec.endpoint ? consumerFor("S3", spec.endpoint, pathprefix) : { type: "S3", pathprefix };
  const login = await findLogin(client, consumer);
  const region = spec.region || (await findRegion(client, bucket));
  const url = urlBelow(bucketUrl(bucket, region), ...key.split("/"));
  if (spec.version) url.search = `versionId=${encodeURIComponent(spec.version)}`;
  const send = async (expectedSize?: number): Promise<HttpResponse> => {
    const headers = await signedHeaders(url, region, login.found?.properties ?? {});
    return expectSuccess(await client.http.request({ url: url.href, headers, expectedSize }), url, login);
  };
  return { kind: "blob", content: await answerContent(send, url, spec.mediaType || OCTET_STREAM) };
};

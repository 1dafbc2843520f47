// Stands in for a container build, so that the demo needs only Node. The image holds one file and no program.
import { createHash } from "node:crypto";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";

const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");

function tarOf(name, data) {
  const octal = (value, width) => `${value.toString(8).padStart(width - 1, "0")}\0`;
  const header = Buffer.alloc(512);
  header.write(name);
  header.write(`${octal(0o644, 8)}${octal(0, 8).repeat(2)}${octal(data.length, 12)}${octal(0, 12)}        0`, 100);
  header.write("ustar\u000000", 257);
  const checksum = header.reduce((sum, byte) => sum + byte);
  header.write(octal(checksum, 7), 148);
  return Buffer.concat([header, data, Buffer.alloc((-data.length & 511) + 1024)]);
}

/** Writes an OCI layout with one image, which has one file. */
export function writeImage(folder, tag, fileName, data) {
  const blobs = join(folder, "blobs", "sha256");
  mkdirSync(blobs, { recursive: true });
  const add = (type, content) => {
    const bytes = Buffer.isBuffer(content) ? content : Buffer.from(JSON.stringify(content));
    writeFileSync(join(blobs, sha256(bytes)), bytes);
    return { mediaType: `application/vnd.oci.image.${type}`, digest: `sha256:${sha256(bytes)}`, size: bytes.length };
  };
  const layer = tarOf(fileName, data);
  const rootfs = { type: "layers", diff_ids: [`sha256:${sha256(layer)}`] };
  const manifest = add("manifest.v1+json", {
    schemaVersion: 2,
    mediaType: "application/vnd.oci.image.manifest.v1+json",
    config: add("config.v1+json", { os: "linux", architecture: "amd64", rootfs }),
    layers: [add("layer.v1.tar+gzip", gzipSync(layer))],
  });
  const manifests = [{ ...manifest, annotations: { "org.opencontainers.image.ref.name": tag } }];
  writeFileSync(join(folder, "index.json"), JSON.stringify({ schemaVersion: 2, manifests }));
  writeFileSync(join(folder, "oci-layout"), JSON.stringify({ imageLayoutVersion: "1.0.0" }));
}

import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, it, onTestFinished } from "vitest";
import { OcmError } from "../../src/base/errors.ts";
import { emptySettings } from "../../src/config/settings.ts";
import { parseOciReference } from "../../src/oci/reference.ts";
import { parseChallenge } from "../../src/oci/registry/challenge.ts";
import { formatImage } from "../../src/repository/image-select.ts";
import { locateImage } from "../../src/repository/image.ts";
import { locateRepository, parseComponentReference, splitComponentReference } from "../../src/repository/reference.ts";
import { scratch } from "../support/workspace.ts";

const aliases = { staging: { type: "OCIRegistry/v1", baseUrl: "http://a.example/x", subPath: "y" } };
const settings = { ...emptySettings(), entries: [{ kind: "ocm", value: { aliases }, origin: "" }] };
const registry = (baseUrl, subPath?) => ({ type: "OCIRegistry", baseUrl, subPath });
const archive = (filePath, more = {}) => ({ type: "CommonTransportFormat", filePath, ...more });
const digest = `sha256:${"ab".repeat(32)}`;

it.each([
  ["a.example/x/y/", registry("a.example", "x/y")],
  ["oci://a.example", registry("a.example")],
  ["oci::registry/base", registry("registry", "base")],
  ["http://[::1]:5000/x", registry("http://[::1]:5000", "x")],
  ["staging", registry("http://a.example", "x/y")],
  ['oci::{"baseUrl": "a.example", "blobLimit": 9}', { ...registry("a.example"), blobLimit: 9 }],
  ["staging.alias", registry("http://a.example", "x/y")],
  ["out.tar.gz", archive("out.tar.gz")],
  ["constructor", archive("constructor")],
  ["C:\\data\\ctf", archive("C:\\data\\ctf")],
  ["tgz::my.archive", archive("my.archive", { fileFormat: "tgz" })],
  ["+ca+tar::./x", archive("./x", { type: "ComponentArchive", fileFormat: "tar" })],
  ["DockerDaemon::default", { type: "DockerDaemon" }],
])("locates the repository %s", (text, spec) => {
  expect(locateRepository(text, settings).spec).toEqual(spec);
});

it.each([
  ["cft::./x", "not a type of repository"],
  ["ctf+zip::./x", "not an archive format"],
  ["a.example/Team", "not a path in the registry"],
  ["ftp://a.example", "not a registry's address"],
  ["https://me:secret@a.example", '"https://…@a.example" is not'],
  ['{"type": "OCIRegistry"}', 'lacks the field "baseUrl"'],
  ['{"type": "ctf", "filePath": 1}', "must be a string"],
  ["", "is empty"],
])("refuses the repository %s", (text, message) => {
  expect(() => locateRepository(text, settings)).toThrow(message);
});

it.each([
  ["nginx", "docker.io/library/nginx"],
  ["localhost/app:1", "localhost/app:1"],
  ["127.0.0.1:5000", "127.0.0.1:5000"],
  ["http://localhost:5000//", "http://localhost:5000"],
  [`a.example/base//app:1@${digest}`, `a.example/base/app:1@${digest}`],
  ["staging//app:1", "http://a.example/x/y/app:1"],
  ["layout//:1", "ArtifactSet::layout//:1"],
  ["set.tgz", "ArtifactSet::set.tgz"],
  ["./set//:1", "ArtifactSet::./set//:1"],
  ["images.tar//app", "CommonTransportFormat::images.tar//app"],
  ["+images//app", "CommonTransportFormat::images//app"],
])("locates the image %s, and writes it so that it reads back", (text, written) => {
  expect(formatImage(locateImage(text, settings))).toBe(written);
  expect(formatImage(locateImage(written, settings))).toBe(written);
});

it("prefers an existing archive to a host, but no mere folder, and no file to an image", () => {
  const before = process.cwd();
  process.chdir(scratch());
  onTestFinished(() => process.chdir(before));
  for (const folder of ["my.ctf", "a.example", "nginx"]) mkdirSync(folder);
  for (const folder of ["my.ctf", "nginx"]) writeFileSync(join(folder, "artifact-index.json"), "{}");
  expect(locateRepository("my.ctf", settings).spec).toEqual(archive("my.ctf"));
  expect(locateRepository("a.example", settings).spec).toEqual(registry("a.example"));
  expect(locateImage("nginx:1", settings).spec).toEqual(registry("docker.io"));
  expect(locateImage("nginx//app:1", settings).spec).toEqual(archive("nginx"));
  expect(locateImage("a.example//app:1", settings).spec).toEqual(registry("a.example"));
});

it("tells a doubled slash in a path from a component", () => {
  expect(splitComponentReference("/data//ctf")).toEqual({ repository: "/data//ctf" });
  expect(splitComponentReference("/data//ctf//acme.org/app")).toEqual({
    repository: "/data//ctf",
    component: "acme.org/app",
  });
  expect(() => splitComponentReference("./ctf//acme.org/app:latest")).toThrow("not a semantic version");
});

const parsers = [parseOciReference, parseComponentReference, locateImage, locateRepository, parseChallenge];
function parseAll(text) {
  for (const parse of parsers) {
    try {
      parse(text, settings);
    } catch (error) {
      expect(error).toBeInstanceOf(OcmError);
    }
  }
}

it("ends in a result or in our own error for any text", () => {
  const words = [
    "+",
    "::",
    "//",
    "/",
    ":",
    "@",
    ".",
    "-",
    "{",
    "}",
    '"',
    "[",
    "]",
    "\0",
    "\n",
    " ",
    "a",
    "B",
    "1",
    "é",
  ];
  const phrases = [
    "http://",
    "oci",
    "ctf",
    "a.example",
    "acme.org/app",
    "99999",
    digest,
    '{"type":"oci"}',
    "__proto__",
  ];
  const text = fc.array(fc.constantFrom(...words, ...phrases), { maxLength: 10 }).map((parts) => parts.join(""));
  fc.assert(fc.property(text, parseAll), { seed: 1, numRuns: 3000 });
  for (const unit of ["a", "a-", "a.", "/", "a_", ":", "1."]) parseAll(`${unit.repeat(50_000)}!`);
});

import { expect, test } from "vitest";
import { planComponents } from "../../src/construct/check.ts";
import { readSettings, readSpecifications } from "../../src/construct/read.ts";
import { builder } from "./support.ts";

const HEAD = "name: acme.org/app\nversion: 1.0.0\nprovider: {name: acme.org}\n";

async function plan(text, options = {}) {
  const { path, connect } = builder({ "c.yaml": text });
  return planComponents(connect(), await readSpecifications("component", [path("c.yaml")], options));
}

const resource = (...lines) => `${HEAD}resources:\n- name: data\n  type: blob\n  ${lines.join("\n  ")}\n`;
const INPUT = "input: {type: utf8, text: a}";

test.each([
  [`${HEAD}resorces: [a]`, "c.yaml:4: resorces is not a known field; did you mean resources?"],
  [resource("input:", "  type: file", "  pth: x"), "c.yaml:9: resources[0].input.pth is not a known field"],
  [resource("input: {type: file, path: x}"), "c.yaml:7: resources[0].input.path names x, which does not exist"],
  [resource("input: {type: file, path: .}"), "which is a folder"],
  [resource("input: {type: flie}"), "c.yaml:7: resources[0].input.type names the unknown input type flie"],
  [resource("input: {type: binary, data: plain text.}"), "is not base64"],
  [resource("input: {type: utf8, text: a, json: b}"), "needs exactly one of"],
  [resource("input: {type: helm, path: a, helmRepository: b}"), "version is missing"],
  [
    resource(INPUT, "extraIdentity: {bits: 64}"),
    "c.yaml:8: resources[0].extraIdentity.bits must be text, not a number",
  ],
  [resource(INPUT, "version: latest"), 'c.yaml:8: resources[0].version is "latest"'],
  [resource(INPUT, "access: {type: none}"), "c.yaml:5: resources[0] has both input and access"],
  [resource("access: {type: none}"), "resources[0].version is missing"],
  [resource("version: 1", "access: {type: localBlob}"), "cannot be the local type"],
  [`${resource(INPUT)}- {name: data, type: other, ${INPUT}}`, "c.yaml:8: resources[1] repeats the resource data"],
  [`${HEAD}---\n${HEAD}`, "c.yaml:5 repeats the version acme.org/app:1.0.0"],
  [`${HEAD}components: []`, "name cannot stand beside components"],
  [HEAD.replace("1.0.0", "${UNSET}"), "c.yaml:2: version is missing"],
  ["just text", "c.yaml:1 must be a map, not text"],
])("mistake %# is named", async (text, message) => {
  await expect(plan(text)).rejects.toThrow(message);
});

test("a file gives the same however it was saved", async () => {
  const text = `${HEAD}labels:\n- name: notes\n  value: |\n    Grüße\n    2024-01-31\n`;
  const expected = (await plan(text))[0].head;
  expect(expected.labels[0].value).toBe("Grüße\n2024-01-31\n");
  const windows = `\ufeff${text.replaceAll("\n", "\r\n")}`;
  for (const saved of [windows, Buffer.from(windows, "utf16le"), `---\n---\n${text}---\n# end\n`])
    expect((await plan(saved))[0].head).toEqual(expected);
});

test.each([
  ["none", "1.10"],
  ["spiff", "1.10"],
  ["subst", "${V}"],
  ["go", "{{ .V }}"],
  ["spiff", "(( values.V ))"],
])("with %s, %s is the version 1.10", async (templater, spelling) => {
  const values = await readSettings(builder({ "s.yaml": "V: 1.10" }).path("s.yaml"), templater);
  const [{ head }] = await plan(HEAD.replace("1.0.0", spelling), { templater, values });
  expect(head.version).toBe("1.10");
});

test("numbers in settings stay numbers unless they look like versions", async () => {
  const file = builder({ "s.yaml": "n: 3.0\nappVersion: 2.0\nid: 007\ndeep: {cpu: 1.0, v: 1.20}\nflag: on" }).path(
    "s.yaml",
  );
  const shared = { appVersion: "2.0", deep: { cpu: 1, v: "1.20" }, flag: true };
  expect(await readSettings(file, "go")).toEqual({ ...shared, n: 3, id: 7 });
  expect(await readSettings(file, "subst")).toEqual({ ...shared, n: "3.0", id: "007" });
});

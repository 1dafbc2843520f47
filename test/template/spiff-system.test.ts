import { expect, it, onTestFinished, vi } from "vitest";
import { evaluateSpiff } from "../../src/template/spiff/index.ts";

const evaluate = (expression, access = {}, bindings = {}) =>
  evaluateSpiff({ value: `(( ${expression} ))` }, { file: "test", access, bindings })[0].value;

it("gives a command no environment unless that is granted too", () => {
  vi.stubEnv("PRIVATE", "secret");
  onTestFinished(() => void vi.unstubAllEnvs());
  const bindings = { node: process.execPath };
  const probe = 'exec(node, "-p", "process.env.PRIVATE")';
  expect(evaluate(probe, { commands: true }, bindings)).toBe("undefined");
  expect(evaluate(probe, { commands: true, env: { PRIVATE: "granted" } }, bindings)).toBe("granted");
});

it("keeps the text and binary forms of one value in two temporary files", () => {
  expect(evaluate('tempfile("YWJj") == tempfile("YWJj", "binary")', { files: true })).toBe(false);
});

it("writes binary content that is not base64 as it is", () => {
  expect(evaluate('read(tempfile("a b", "binary"))', { files: true })).toBe("a b");
});

it.each(["exp(1000)", "exp(700) * exp(700)", "sync(1, true, 1, 1, 1)", 'ipset("10.0.0.1-10.0.0.2-10.0.0.3", 1)'])(
  "refuses %s",
  (expression) => {
    expect(() => evaluate(expression)).toThrow(expect.objectContaining({ name: "OcmError" }));
  },
);

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";

/** One test per line of `NAME.jsonl`. `evaluate` gives the line's result, or fails with our own error. */
export function testVectors(name, evaluate) {
  const file = join(process.env.OCM_VECTORS ?? "../shared/vectors", `${name}.jsonl`);
  for (const line of readFileSync(file, "utf8").split("\n").filter(Boolean)) {
    const vector = JSON.parse(line);
    test(`${name}: ${vector.name}`, async () => {
      const outcome = (async () => evaluate(vector))();
      if (vector.error) await expect(outcome).rejects.toMatchObject({ name: "OcmError" });
      else expect(await outcome).toEqual(vector.result);
    });
  }
}

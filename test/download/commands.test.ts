import { readdirSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { bytesContent } from "../../src/base/content.ts";
import { goPlatform } from "../../src/base/platform.ts";
import { storeVersion, testClient } from "../access/support.ts";
import { workspace } from "../support/workspace.ts";

const blob = (text) => ({ kind: "blob", content: bytesContent(text) });

async function withVersions(resources, ...versions) {
  const [space, client] = [workspace(), testClient()];
  for (const version of versions) await storeVersion(client, space.path("ctf"), { version, resources });
  await client.close();
  return space;
}

describe("ocm download", () => {
  it("picks this machine's program, and fails for one resource without stopping the others", async () => {
    const tool = (extraIdentity, text) => ({ name: "tool", type: "executable", extraIdentity, artifact: blob(text) });
    const unreadable = { name: "reel", access: { type: "tape" } };
    const space = await withVersions(
      [tool({ ...goPlatform(), os: "plan9" }, "wrong"), tool(goPlatform(), "right"), unreadable],
      "1.0.0",
    );
    expect(await space.ocm("download", "resources", "-x", "--verify", "./ctf")).toBe(
      "tool: 5 byte(s) written\ntool: resource content verified\n",
    );
    expect(space.read("tool")).toBe("right");
    const all = await space.run("download", "resources", "./ctf", "-O", "all");
    expect(all).toMatchObject({ code: 1, stderr: expect.stringMatching(/reel.*tape[^]*1 of 3 resources/) });
    expect(readdirSync(space.path("all/acme.org/app/1.0.0"))).toHaveLength(2);
  });

  it("writes several versions as archives below -O, and never over a folder with files", async () => {
    const space = await withVersions([{ name: "notes", artifact: blob("hello") }], "1.0.0", "2.0.0");
    await space.ocm("download", "cv", "-t", "tgz", "./ctf", "-O", "out");
    expect(readdirSync(space.path("out/acme.org/app"))).toEqual(["1.0.0.tgz", "2.0.0.tgz"]);
    expect(await space.ocm("download", "resources", "./out/acme.org/app/2.0.0.tgz", "-O", "-")).toBe("hello");
    const refused = await space.run("download", "cv", "./ctf//acme.org/app:1.0.0", "-O", "ctf");
    expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining("not empty") });
  });
});

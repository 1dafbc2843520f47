import { packageVersion } from "../../../base/package.ts";
import { parseVersion } from "../../../base/semver.ts";
import { defineCommand } from "../../command.ts";

/** Scripts know platforms by Go's names. */
const GO_NAMES: Readonly<Record<string, string>> = { win32: "windows", x64: "amd64", ia32: "386" };

export const command = defineCommand({
  summary: "Print the version of this program as JSON",
  usage: "",
  arity: [0, 0],
  examples: ["ocm version | jq -r .GitVersion"],
  flags: {},
  async run({ terminal }) {
    const { major, minor, patch, prerelease, metadata } = parseVersion(packageVersion())!;
    const facts = {
      Major: String(major),
      Minor: String(minor),
      Patch: String(patch),
      PreRelease: prerelease,
      Meta: metadata,
      GitVersion: packageVersion(),
      Implementation: "ocm-ts",
      NodeVersion: process.version,
      Platform: [process.platform, process.arch].map((name) => GO_NAMES[name] ?? name).join("/"),
    };
    terminal.print(JSON.stringify(facts));
  },
});

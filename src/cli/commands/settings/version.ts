import { packageVersion } from "../../../base/package.ts";
import { goPlatform } from "../../../base/platform.ts";
import { parseVersion } from "../../../base/semver.ts";
import { defineCommand } from "../../command.ts";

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
      Platform: `${goPlatform().os}/${goPlatform().architecture}`,
    };
    terminal.print(JSON.stringify(facts));
  },
});

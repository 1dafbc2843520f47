import { defineConfig } from "vitest/config";

const suites = ["vectors", "cluster", "services"];
const project = (name, options) => ({ test: { name, testTimeout: 120_000, hookTimeout: 120_000, ...options } });

export default defineConfig({
  test: {
    projects: [
      project("main", {
        include: ["test/**/*.test.ts"],
        maxWorkers: "100%",
        exclude: [...suites.map((name) => `test/${name}/**`), "**/node_modules/**"],
      }),
      project("vectors", { include: ["test/vectors/**/*.test.ts"] }),
      project("services", { include: ["test/services/**/*.test.ts"] }),
      project("cluster", { include: ["test/cluster/**/*.test.ts"], globalSetup: ["test/support/cluster-setup.ts"] }),
    ],
  },
});

import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

// Tests import "cofferdam", the built package, as its users do.
export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    globalSetup: "test/support/global-setup.ts",
    // Much of the time goes in waiting for installs and child processes, so no core is kept free.
    maxWorkers: availableParallelism(),
    testTimeout: 120_000,
    hookTimeout: 120_000,
    server: { deps: { external: [/\/dist\//] } },
  },
});

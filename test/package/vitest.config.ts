import { defineConfig } from "vitest/config";
import baseConfig from "../../vitest.config.ts";

// These tests install the package and its dependencies, so they need a registry and are not part of `npm test`.
export default defineConfig({
  test: {
    ...baseConfig.test,
    include: ["test/package/*.install.ts"],
    globalSetup: "test/package/setup.ts",
    testTimeout: 900_000,
    hookTimeout: 900_000,
  },
});

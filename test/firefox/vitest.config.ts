import { defineConfig } from "vitest/config";
import baseConfig from "../../vitest.config.ts";

// These tests need Firefox, so they are not part of `npm test`.
export default defineConfig({ test: { ...baseConfig.test, include: ["test/firefox/*.firefox.ts"] } });

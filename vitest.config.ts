import { availableParallelism } from "node:os";
import { join } from "node:path";
import { defineConfig } from "vitest/config";

// The workers and every command that they spawn inherit this, and load compiled modules from one cache.
process.env.NODE_COMPILE_CACHE ??= join(import.meta.dirname, "node_modules/.cache/node-compile-cache");

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    testTimeout: 300_000,
    hookTimeout: 300_000,
    // Node strips the types itself, as it does for the scripts, so Vite's transform and module runner are only overhead.
    experimental: { viteModuleRunner: false, nodeLoader: false },
    // By default Vitest leaves one core idle, which doubles the time on two cores.
    maxWorkers: Math.max(2, availableParallelism() - 1),
  },
});

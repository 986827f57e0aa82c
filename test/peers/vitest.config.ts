import { defineConfig } from "vitest/config";

// These tests run other codes for minutes. Their files end in `.peer.ts`, which `npm test` does not collect.
export default defineConfig({
  test: { include: ["test/peers/*.peer.ts"], testTimeout: 3_600_000, reporters: ["verbose"] },
});

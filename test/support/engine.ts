import { loadEngine } from "../../src/engine/engine.ts";

/** The engine under test. TELLURION_TEST_BACKEND names the back end, so that one suite runs on both. */
export const loadTestEngine = (options = {}) =>
  loadEngine({ backend: process.env.TELLURION_TEST_BACKEND ?? "auto", ...options });

import { onTestFinished } from "vitest";
import { loadEngine } from "../../src/engine/engine.ts";
import { prepareSimulation } from "../../src/forward/simulation.ts";
import { createUnevenCase, dot } from "../support/models.ts";

export const BACKENDS = ["native", "wasm"];

/** Skips the calling test on a machine that could not build the addon. */
export async function loadEngineOrSkip(context, backend, options = {}) {
  const engine = await loadEngine({ backend: backend === "native" ? "auto" : backend, threads: 2, ...options });
  if (engine.backend !== backend) context.skip(engine.reason);
  return engine;
}

/** A simulation that is disposed after the calling test. */
export function createTestSimulation(engine, specification, options = {}) {
  const simulation = prepareSimulation(engine, specification, options);
  onTestFinished(() => simulation.dispose());
  return simulation;
}

/** Five periods do not divide evenly among two or three workers. */
export function createFivePeriodCase(operator) {
  const { specification, model } = createUnevenCase(operator);
  const survey = { ...specification.survey, periodsSeconds: [0.01, 0.1, 1, 3, 30] };
  return { specification: { ...specification, survey }, model };
}

export const computeHalfSquaredNorm = (responses) => ({ value: dot(responses, responses) / 2, gradient: responses });

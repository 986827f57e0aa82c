/**
 * Finds the regions that contradict the data of a finished inversion. The model around a wrong region compensates for
 * it, so neither the misfit nor its gradient shows the conflict. The inversion is therefore continued briefly without
 * the regions' bounds and priors, and that model is discarded.
 */

import { clamp } from "../../core/clamp.ts";
import { createWarning, type Diagnostic } from "../../core/diagnostics.ts";
import { computeMean, computeSum } from "../../core/statistics.ts";
import { createContext } from "../evaluation-context.ts";
import type { ModelMap } from "../maps/model-map.ts";
import type { InversionSettings } from "../options.ts";
import type { InversionPlan } from "../plan.ts";
import type { InverseProblem, LoopState } from "../problem.ts";
import { takeStep } from "../step.ts";
import { computeCellBounds, fillRegions, getMeanCells, hasBounds } from "./regions.ts";

/**
 * A region conflicts if `evaluationCount` evaluations without it lower the mean squared residual by `minGain`, and move
 * its cells `factor` beyond its bounds or from its prior. `minFraction` of the largest such movement suffices.
 */
const RELEASE = { evaluationCount: 12, minGain: 0.02, factor: 2, minFraction: 0.25 };
/** A prior also conflicts if the data have moved the mean of its region by this factor. */
const OVERRULED_FACTOR = 3;

interface FinishedInversion {
  readonly plan: InversionPlan;
  readonly map: ModelMap;
  readonly problem: InverseProblem;
  readonly settings: InversionSettings;
}

async function continueInversion(problem: InverseProblem, from: LoopState, settings: InversionSettings) {
  const options = { ...settings, method: "lmqnb", maxEvaluations: RELEASE.evaluationCount } as const;
  const context = createContext(problem, from, settings);
  let step = { moved: true, state: { ...from, correctionPairs: [], evaluationCount: 0 } as LoopState };
  while (step.moved && step.state.evaluationCount < options.maxEvaluations)
    step = await takeStep(problem, step.state, context, options);
  return step.state;
}

/** For each region, the cells that no later region overrides. */
function listOwnCells({ domain, constraints }: InversionPlan, kind: "bounds" | "prior"): number[][] {
  const owners = fillRegions(new Float64Array(domain.free.length).fill(-1), constraints, (region, index) =>
    (kind === "prior" ? region.prior : hasBounds(region)) ? index : undefined,
  );
  return (constraints?.regionCells ?? []).map((cells, index) => [...cells].filter((cell) => owners[cell] === index));
}

export async function findRegionConflicts(inversion: FinishedInversion, state: LoopState): Promise<Diagnostic[]> {
  const { plan, map, problem, settings } = inversion;
  const { domain, constraints, boundsOhmM } = plan;
  if (!problem.withoutRegions || !constraints) return [];
  const released = await continueInversion(problem.withoutRegions, state, settings);
  const [before, after] = [state, released].map(({ model }) => getMeanCells(map.apply(model), domain));
  const gain = 1 - (released.fit.rms / state.fit.rms) ** 2;
  const [lower, upper] = computeCellBounds(before.length, boundsOhmM, constraints);
  const [boundCells, priorCells] = [listOwnCells(plan, "bounds"), listOwnCells(plan, "prior")];
  const findings = constraints.definition.regions.map(({ name, prior = 1 }, n) => {
    const excesses = [
      ...boundCells[n].map((cell) => after[cell] - clamp(after[cell], lower[cell], upper[cell])),
      ...priorCells[n].map((cell) => after[cell] + Math.log(prior)),
    ].filter((excess) => Math.abs(excess) > Math.log(RELEASE.factor));
    const departure = computeMean(priorCells[n], (cell) => before[cell] + Math.log(prior));
    return { name, prior, excesses, departure, size: computeSum(excesses, Math.abs) };
  });
  const minSize = RELEASE.minFraction * Math.max(...findings.map(({ size }) => size));
  return findings.flatMap(({ name, prior, excesses, departure, size }) => {
    const overruled =
      "The prior of {name} contradicts the data, which have moved the region from {prior} Ωm to a mean of {meanOhmM} Ωm.";
    if (Math.abs(departure) > Math.log(OVERRULED_FACTOR))
      return createWarning("CONSTRAINT_CONFLICT", overruled, { name, prior, meanOhmM: prior / Math.exp(departure) });
    if (gain < RELEASE.minGain || size === 0 || size < minSize) return [];
    const template =
      "The constraint on {name} contradicts the data. Without it, {cellCount:count cell} there become more {sense} than it allows, and χ² falls by at least {percent}%. The model around it may have false structure that compensates.";
    const sense = computeSum(excesses, Number) > 0 ? "conductive" : "resistive";
    const values = { name, cellCount: excesses.length, sense };
    return createWarning("CONSTRAINT_CONFLICT", template, { ...values, percent: Math.floor(100 * gain) });
  });
}

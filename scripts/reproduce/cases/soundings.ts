/** The synthetic soundings of Avdeeva and Avdeev (2006) and of Silva and Régis (2019). */

import { DEGREES_PER_RADIAN } from "../../../src/core/angles.ts";
import { createRandom } from "../../../src/core/random.ts";
import { createComplex, getArgument } from "../../../src/forward/layered/complex.ts";
import { layeredImpedance, toApparentResistivity } from "../../../src/forward/layered/earth.ts";
import type { SoundingCurve } from "../../../src/inversion/layered/curve.ts";
import {
  createEarth,
  createLayeredObjective,
  createUniformUnknowns,
  type LayeredProblem,
} from "../../../src/inversion/layered/objective.ts";
import { createLayeredStabiliser, FIRST_DIFFERENCES } from "../../../src/inversion/layered/stabiliser.ts";
import type { Layer } from "../../../src/model/layers.ts";

const createLogSpaced = (first: number, last: number, count: number) =>
  Array.from({ length: count }, (_, i) => first * (last / first) ** (i / (count - 1)));

/** `error` is that of either part of Z, as a fraction of |Z|. `noise` is a fraction of each part. */
function createSyntheticCurve(
  layers: readonly Layer[],
  periods: readonly number[],
  error: number,
  noise = 0,
): SoundingCurve {
  const random = createRandom(1);
  return periods.map((periodSeconds) => {
    const { re, im } = layeredImpedance(layers, periodSeconds);
    const impedance = createComplex(re * (1 + noise * random.normal()), im * (1 + noise * random.normal()));
    return {
      periodSeconds,
      resistivityOhmM: toApparentResistivity(impedance, periodSeconds),
      phaseDeg: getArgument(impedance) * DEGREES_PER_RADIAN,
      resistivityError: 2 * error,
      phaseErrorDeg: error * DEGREES_PER_RADIAN,
    };
  });
}

function createSmoothSetup(startOhmM: number, topsM: Float64Array) {
  return {
    topsM,
    startSm: topsM.map(() => 1 / startOhmM),
    stabiliser: createLayeredStabiliser(FIRST_DIFFERENCES, topsM.length),
  };
}

export function toLayers(problem: LayeredProblem, unknowns: Float64Array): Layer[] {
  return Array.from(createEarth(problem, unknowns).conductivitiesSm, (sm, k) => ({
    top: problem.topsM[k],
    resistivity: 1 / sm,
  }));
}

/** Table 1 of Avdeeva and Avdeev. */
export const PACIFIC_LAYERS: Layer[] = [0.01, 0.05, 0.1, 0.12, 0.28, 1.1, 1.5].map((sm, k) => ({
  top: 1000 * [0, 64, 244, 394, 520, 650, 800][k],
  resistivity: 1 / sm,
}));

/** Their ε = 1% is the error of the complex number. With ε/√2 on either part, their φd is the square of the RMS. */
export const PACIFIC: LayeredProblem = {
  curve: createSyntheticCurve(PACIFIC_LAYERS, createLogSpaced(10, 10_800, 30), 0.01 / Math.SQRT2, 0.005),
  ...createSmoothSetup(
    10,
    Float64Array.from({ length: 201 }, (_, k) => (k < 197 ? 2000 * k : PACIFIC_LAYERS[k - 194].top)),
  ),
  misfit: "impedance",
  parameters: "linear",
};

export const PACIFIC_LAMBDA = 320;
export const PACIFIC_BOUNDS_OHM_M = { minResistivity: 0.1, maxResistivity: 1e4 };

/** The paper's minimisation at one λ, as any optimiser can take it. */
export function createPacificMinimisation(lambda = PACIFIC_LAMBDA) {
  return {
    name: `1D MT, 201 layers, λ = ${lambda}`,
    objective: createLayeredObjective(PACIFIC, lambda),
    start: new Float64Array(PACIFIC.topsM.length),
    lower: createUniformUnknowns(PACIFIC, PACIFIC_BOUNDS_OHM_M.maxResistivity),
    upper: createUniformUnknowns(PACIFIC, PACIFIC_BOUNDS_OHM_M.minResistivity),
  };
}

export const FOUR_LAYERS: Layer[] = [500, 60, 700, 50].map((resistivity, k) => ({
  top: [0, 3000, 4000, 6000][k],
  resistivity,
}));

/** Apparent resistivities with no noise and errors of 1%, on 50 layers that grow by 5% from 50 m. */
export const FOUR_LAYER_SOUNDING: LayeredProblem = {
  curve: createSyntheticCurve(FOUR_LAYERS, createLogSpaced(1e-3, 1e4, 61), 0.005),
  ...createSmoothSetup(
    100,
    Float64Array.from({ length: 50 }, (_, k) => (50 * (1.05 ** k - 1)) / 0.05),
  ),
  misfit: "rho",
  parameters: "log",
};

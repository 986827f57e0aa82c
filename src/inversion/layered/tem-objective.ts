/** The residuals of TEM sweeps and of two MT curves, over common layers and with a gain on each curve. */

import { scaleComplex } from "../../forward/layered/complex.ts";
import { computeThicknesses, type LayeredEarth } from "../../forward/layered/earth.ts";
import { LayeredIntegralEquation } from "../../forward/layered/integral-equation.ts";
import { createTemSimulation } from "../../forward/layered/tem.ts";
import { scale } from "../../optimize/vectors.ts";
import type { TemSweep } from "../../survey/static-shifts.ts";
import { computePointResiduals, type SoundingCurve } from "./curve.ts";

export interface TemProblem {
  /** With positive voltages and errors. */
  readonly sweeps: readonly TemSweep[];
  /** Zxy and -Zyx. Either may be empty. */
  readonly curves: readonly SoundingCurve[];
  readonly topsM: Float64Array;
}

/** A residual in standard errors, with its derivatives with respect to the unknowns. */
export interface TemResidual {
  readonly value: number;
  readonly derivatives: Float64Array;
}

/** Voltages are compared by their logarithm down to this fraction of the datum, and linearly below, through zero. */
const LINEAR_FRACTION = 0.05;

/** The unknowns are ln σ of each layer, and then ln of the gain of each curve. */
export const toLayers = ({ topsM }: TemProblem, unknowns: Float64Array): LayeredEarth => ({
  thicknessesM: computeThicknesses(topsM),
  conductivitiesSm: unknowns.slice(0, topsM.length).map(Math.exp),
});

function computeMtResiduals({ curves, topsM }: TemProblem, earth: LayeredEarth, unknowns: Float64Array): TemResidual[] {
  const equation = new LayeredIntegralEquation(earth);
  return curves.flatMap((curve, axis) => {
    const gain = Math.exp(unknowns[topsM.length + axis]);
    return curve.flatMap((point) => {
      const impedance = scaleComplex(equation.solve(point.periodSeconds), gain);
      return computePointResiduals(point, impedance, "rho-phase").map(({ value, slope }) => {
        const derivatives = new Float64Array(unknowns.length);
        equation.addAdjoint(scaleComplex(slope, gain), derivatives);
        derivatives[topsM.length + axis] = slope.re * impedance.re - slope.im * impedance.im;
        return { value, derivatives };
      });
    });
  });
}

/** Creates the function from the unknowns to the predicted voltages and the residuals of both kinds of data. */
export function createTemResiduals(problem: TemProblem) {
  const { sweeps } = problem;
  const simulate = createTemSimulation(sweeps);
  const [observed, errors] = [sweeps.flatMap(({ voltages }) => voltages), sweeps.flatMap((sweep) => sweep.errors)];
  return (unknowns: Float64Array) => {
    const earth = toLayers(problem, unknowns);
    const rows = simulate(earth);
    const tem = rows.map((row, n): TemResidual => {
      const [linearVoltage, weight] = [LINEAR_FRACTION * observed[n], observed[n] / errors[n]];
      const derivatives = new Float64Array(unknowns.length);
      derivatives.set(row.subarray(1));
      return {
        value: weight * (Math.asinh(row[0] / linearVoltage) - Math.asinh(1 / LINEAR_FRACTION)),
        derivatives: scale(derivatives, weight / Math.hypot(row[0], linearVoltage)),
      };
    });
    return { voltages: rows.map((row) => row[0]), tem, mt: computeMtResiduals(problem, earth, unknowns) };
  };
}

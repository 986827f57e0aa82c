import { describe, expect, test } from "vitest";
import { BOUNDED_PROBLEMS } from "../../../scripts/reproduce/cases/bounded-problems.ts";
import { createPacificMinimisation, PACIFIC } from "../../../scripts/reproduce/cases/soundings.ts";
import { createTwoBumps, invertTwoBumps, MESH, TRUE_MODEL } from "../../../scripts/reproduce/cases/two-bumps.ts";
import { computeSum } from "../../../scripts/reproduce/experiment.ts";
import { compareOnFourLayers } from "../../../scripts/reproduce/experiments/gauss-newton.ts";
import { computeForwardDifferences, invertPacific } from "../../../scripts/reproduce/experiments/lmqnb.ts";
import { computeTaylorOrder } from "../../../scripts/reproduce/experiments/newton.ts";
import { formatSection, mergePage } from "../../../scripts/reproduce/page.ts";
import { compareWithScipy, findScipy } from "../../../scripts/reproduce/scipy.ts";
import { createRandom } from "../../../src/core/random.ts";
import { computeLayerImpedances, computeOmegaMu } from "../../../src/forward/layered/earth.ts";
import {
  computeCurveResiduals,
  createLayeredLeastSquares,
  createLayeredObjective,
} from "../../../src/inversion/layered/objective.ts";
import { createReducedSystem, feasiblePoint } from "../../../src/optimize/constrained-problem.ts";
import { NEWTON_VARIANTS } from "../../../src/optimize/newton.ts";
import { addScaled, computeMaxAbs, computeNorm, dot, subtract } from "../../../src/optimize/vectors.ts";

const random = createRandom(5);
const drawNoise = (length, size = 1) => Float64Array.from({ length }, () => size * random.normal());

describe("Avdeeva and Avdeev", () => {
  test("the adjoint gradient equals differences", () => {
    const m = drawNoise(201, 0.2);
    const { gradient } = createLayeredObjective(PACIFIC, 0)(m);
    expect(computeNorm(subtract(computeForwardDifferences(m), gradient)) / computeNorm(gradient)).toBeLessThan(1e-5);
  });

  test.each([
    ["impedance", "linear"],
    ["rho-phase", "log"],
    ["rho", "linear"],
  ])("gradient and Jacobian of %s in %s unknowns pass Taylor tests", (misfit, parameters) => {
    const problem = { ...PACIFIC, misfit, parameters };
    const [m, direction, objective] = [drawNoise(201, 0.2), drawNoise(201), createLayeredObjective(problem, 3)];
    const [current, stored] = [objective(m), createLayeredLeastSquares(problem, 3)(m)];
    const perturb = (length) => addScaled(m.slice(), length, direction);
    const getResiduals = (point) => Float64Array.from(computeCurveResiduals(problem, point).flat());
    const slopes = stored.jacobian.apply(direction);
    const remainders = [
      (length) => objective(perturb(length)).value - current.value - length * dot(current.gradient, direction),
      (length) =>
        computeNorm(
          addScaled(
            subtract(getResiduals(perturb(length)), getResiduals(m)),
            -length * Math.sqrt(slopes.length / 2),
            slopes,
          ),
        ),
    ];
    for (const remainder of remainders) expect(remainder(2e-4) / remainder(1e-4)).toBeCloseTo(4, 1);
    expect(computeNorm(subtract(stored.gradient, current.gradient)) / computeNorm(current.gradient)).toBeLessThan(
      1e-12,
    );
  });

  test("λ = 320 gives φd near 1", async () => {
    const { evaluation } = await invertPacific(320, { pairs: 20, valueTolerance: 1e-7 });
    expect(Math.abs(evaluation.misfit - 1)).toBeLessThan(0.3);
  });

  test("LMQNB needs at most 1.2 times the evaluations of L-BFGS-B", async (context) => {
    const python = findScipy();
    if (!python) context.skip("install SciPy (python3-scipy) to run this test");
    const races = [];
    for (const problem of [createPacificMinimisation(), BOUNDED_PROBLEMS[1], BOUNDED_PROBLEMS[5]])
      races.push(await compareWithScipy(python, problem, 20));
    const [ours, theirs] = ["ours", "scipy"].map((who) => computeSum(races.map((race) => race[who])));
    expect(theirs).toBeLessThan(Infinity);
    expect(ours).toBeLessThanOrEqual(1.2 * theirs);
  });
});

test("Silva and Régis: both methods reach one model, Gauss-Newton in far fewer iterations", async () => {
  const { gaussNewton, lbfgs, largestDifference } = await compareOnFourLayers();
  expect(largestDifference).toBeLessThan(0.01);
  expect(3 * gaussNewton.iterations).toBeLessThan(lbfgs.iterations);
});

describe("Haber, Ascher and Oldenburg", () => {
  const { problem } = createTwoBumps(0, 1);

  test("the midpoint scheme is near the exact response", () => {
    const earth = { thicknessesM: MESH.widthsM.slice(0, -1), conductivitiesSm: TRUE_MODEL.map(Math.exp) };
    MESH.periodsSeconds.forEach((period, k) => {
      const { re, im } = computeLayerImpedances(earth, period)[0];
      const difference = Math.hypot(
        problem.data[2 * k] * computeOmegaMu(period) + im,
        problem.data[2 * k + 1] * computeOmegaMu(period) - re,
      );
      expect(difference / Math.hypot(re, im)).toBeLessThan(3e-3);
    });
  });

  test("second derivatives pass a Taylor test, which Gauss-Newton's fail", () => {
    expect(computeTaylorOrder(true)).toBeCloseTo(2, 1);
    expect(computeTaylorOrder(false)).toBeCloseTo(1, 1);
  });

  test("away from the constraints, the reduced Hessian is symmetric and the step meets the linearised ones", () => {
    const feasible = feasiblePoint(problem, problem.reference);
    const point = { ...feasible, model: addScaled(drawNoise(90, 0.1), 1, feasible.model) };
    const system = problem.system(point.model);
    const { hessian, expandStep } = createReducedSystem(problem, system, point, 1, true);
    const [v, w] = [drawNoise(90), drawNoise(90)];
    expect(dot(w, hessian(v)) / dot(v, hessian(w))).toBeCloseTo(1, 8);
    const linearised = addScaled(
      system.multiply(addScaled(expandStep(v).fields, 1, point.fields)),
      1,
      system.fieldCoupling(point.fields).apply(v),
    );
    expect(computeMaxAbs(subtract(linearised, problem.source))).toBeLessThan(1e-9);
  });

  test("at 30% noise all six reach one model, Newton's in clearly fewer iterations", async () => {
    const runs = await Promise.all(NEWTON_VARIANTS.map((variant) => invertTwoBumps(createTwoBumps(0.3, 1), variant)));
    for (const { last } of runs)
      expect(computeMaxAbs(subtract(last.point.model, runs[5].last.point.model))).toBeLessThan(1e-4);
    const counts = runs.map((run) => run.iterations);
    expect(Math.max(...counts.slice(2))).toBeLessThan(0.75 * Math.min(...counts.slice(0, 2)));
  });
});

test("rerunning one experiment keeps the other sections of the page", () => {
  const createSection = (id, ours) => [
    id,
    formatSection(
      { id, title: id },
      { setup: "", figures: [], rows: [{ quantity: "|Z|", paper: "1", ours, holds: ours !== "new" }] },
      "1 s",
    ),
  ];
  const first = mergePage("", ["a", "b", "c"], new Map([createSection("c", "kept"), createSection("a", "old")]));
  const second = mergePage(first, ["a", "b", "c"], new Map([createSection("a", "new")]));
  expect(second).toBe(first.replace("| old |", "| **new (falls short)** |"));
  expect(second).toMatch(/## a.*\| \\\|Z\\\| \|.*## c.*kept/s);
});

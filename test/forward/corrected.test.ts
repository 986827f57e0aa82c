import { describe, expect, onTestFinished, test } from "vitest";
import { CorrectedSimulation } from "../../src/forward/corrected.ts";
import { createPeriodInterpolation, subsamplePeriods } from "../../src/forward/period-interpolation.ts";
import { prepareSimulation } from "../../src/forward/simulation.ts";
import { computeImpedanceErrors, computePercentile } from "../support/accuracy.ts";
import { loadTestEngine } from "../support/engine.ts";
import { addStep, computeDistance, computeNorm, createCoastCase, createNormalSamples, dot } from "../support/models.ts";

const engine = await loadTestEngine();

describe("interpolation between periods", () => {
  const targetPeriods = Float64Array.from({ length: 25 }, (_, n) => 10 ** (n / 6 - 2));
  const solvedPeriods = subsamplePeriods(targetPeriods, 1.1);
  const { apply, adjoint } = createPeriodInterpolation(solvedPeriods, {
    periodsSeconds: targetPeriods,
    sites: [{ xM: 0, yM: 0, zM: 0 }],
  });

  /** Wait's formula for 1 km of 100 Ωm above 5 Ωm, in every element of Z. */
  const computeTwoLayerResponses = (periods) =>
    Float64Array.from(
      [...periods].flatMap((period) => {
        const skin = Math.sqrt((100 * period) / (4e-7 * Math.PI ** 2));
        const [magnitude, angle] = [((Math.sqrt(5) - 10) / (Math.sqrt(5) + 10)) * Math.exp(-2000 / skin), -2000 / skin];
        const denominator = 1 - 2 * magnitude * Math.cos(angle) + magnitude ** 2;
        const [re, im] = [(1 - magnitude ** 2) / denominator, (2 * magnitude * Math.sin(angle)) / denominator];
        const z = [(100 / skin) * (re - im), (100 / skin) * (re + im)];
        return [...z, ...z, ...z, ...z, 0, 0, 0, 0];
      }),
    );

  test("five periods give a layered earth's curve over four decades", async (context) => {
    const maxError = Math.max(
      ...computeImpedanceErrors(
        apply(computeTwoLayerResponses(solvedPeriods)),
        computeTwoLayerResponses(targetPeriods),
      ),
    );
    await context.annotate(`${maxError.toFixed(2)}%`);
    expect(solvedPeriods).toHaveLength(5);
    expect(maxError).toBeLessThan(3);
  });

  test("it has an exact transpose", () => {
    const [input, output] = [
      createNormalSamples(12 * solvedPeriods.length, 1),
      createNormalSamples(12 * targetPeriods.length, 2),
    ];
    expect(dot(output, apply(input)) / dot(input, adjoint(output))).toBeCloseTo(1, 12);
  });
});

describe("coarse solves with a defect correction", () => {
  const { specification: coast, model } = createCoastCase();
  const specification = { ...coast, survey: { ...coast.survey, periodsSeconds: [0.003, 0.01, 0.03, 0.1, 0.3] } };
  const step = createNormalSamples(model.length, 2);
  const createCorrectedSimulation = async (tolerance) => {
    const simulation = new CorrectedSimulation(engine, specification, { tolerance });
    onTestFinished(() => simulation.dispose());
    simulation.setCorrection(await simulation.computeCorrection(model, {}));
    return simulation;
  };

  test.for([false, true])("solve a layered model on merged columns as on all (triaxial: %s)", async (triaxial) => {
    const layerCount = specification.grid.zM.length - 1;
    const layered = Float64Array.from(
      { length: model.length * (triaxial ? 3 : 1) },
      (_, cell) => Math.sin(cell % layerCount) + Math.floor(cell / model.length) - 4,
    );
    const [first, ...others] = specification.survey.sites;
    const survey = { ...specification.survey, sites: [{ ...first, heightM: 80, base: others[0] }, ...others] };
    using simulation = new CorrectedSimulation(engine, { ...specification, survey }, { tolerance: 1e-7, triaxial });
    const { fineResponses: merged } = await simulation.computeCorrection(layered, {});
    const { fineResponses: expected } = await simulation.computeCorrection(layered.with(0, layered[0] + 1e-9), {});
    expect(computeDistance(merged, expected) / computeNorm(expected)).toBeLessThan(1e-5);
  });

  test("are accurate at the model of their correction, and follow a change of it", async () => {
    const simulation = await createCorrectedSimulation(1e-7);
    const { fineResponses: here } = await simulation.computeCorrection(model, {});
    const reference = prepareSimulation(engine, specification, { tolerance: 1e-7, solverMesh: "period" });
    onTestFinished(() => reference.dispose());
    expect(computeDistance(await reference.predict(model), here) / computeNorm(here)).toBeLessThan(0.03);
    expect(computeDistance(await simulation.predict(model), here) / computeNorm(here)).toBeLessThan(1e-6);
    const changed = model.map((value, cell) => value + (cell > 0.4 * model.length ? 0.3 : -0.3));
    const { fineResponses: there } = await simulation.computeCorrection(changed, {});
    const computeMedianError = (responses) => computePercentile(computeImpedanceErrors(responses, there), 50);
    expect(computeMedianError(await simulation.predict(changed))).toBeLessThan(0.2 * computeMedianError(here));
  });

  test("have the exact derivatives of their own responses", async () => {
    const simulation = await createCorrectedSimulation(1e-12);
    const weights = createNormalSamples(simulation.responseSize, 3);
    const slope = dot(weights, await simulation.jvec(model, step));
    expect(dot(step, await simulation.jtvec(model, weights)) / slope).toBeCloseTo(1, 8);
    const misfit = (responses) => ({ value: dot(weights, responses), gradient: weights });
    const { gradient } = await simulation.gradient(model, misfit);
    const evaluate = async (length) => dot(weights, await simulation.predict(addStep(model, length, step)));
    const computeCentralDifference = async (h) => ((await evaluate(h)) - (await evaluate(-h))) / (2 * h);
    const extrapolated = (4 * (await computeCentralDifference(1e-3)) - (await computeCentralDifference(2e-3))) / 3;
    expect(Math.abs(extrapolated - dot(gradient, step)) / computeNorm(gradient)).toBeLessThan(1e-8);
  });
});

import { expect, test } from "vitest";
import { addPriorPenalty } from "../../src/inversion/constraints/apply-regions.ts";
import { planWells } from "../../src/inversion/constraints/plan-wells.ts";
import { JointData } from "../../src/inversion/data/joint.ts";
import { wellData } from "../../src/inversion/data/wells.ts";
import { STABILISERS } from "../../src/inversion/stabilisers/index.ts";
import { EdgePenalty } from "../../src/inversion/stabilisers/total-variation.ts";
import { markFaces } from "../../src/model/breaks.ts";
import { createWell } from "../../src/model/wells.ts";
import { loadTestEngine } from "../support/engine.ts";
import { addStep, computeDistance, createNormalSamples, createUnevenCase, dot } from "../support/models.ts";

const { specification, model } = createUnevenCase("stretched");
const { grid } = specification;
const free = new Uint8Array(model.length).fill(1);

/** The ratio of the Taylor remainders of two steps, which is 4 if the gradient is right. */
async function computeRemainderRatio(evaluate, point) {
  const [{ value, gradient }, step] = [await evaluate(point), createNormalSamples(point.length, 2)];
  const computeRemainder = async (length) =>
    (await evaluate(addStep(point, length, step))).value - value - length * dot(gradient, step);
  return (await computeRemainder(1e-4)) / (await computeRemainder(5e-5));
}

/** The data of one deviated well, as the only data of an inversion. */
function createWellData(isAnisotropic, wellError) {
  const values = new Float64Array(model.length).fill(70);
  const start = { grid, resistivityOhmM: values, ...(isAnisotropic && { resistivityXOhmM: values }) };
  const samples = Array.from(createNormalSamples(140, 3), (noise, n) => ({
    ...{ xM: 5 * n - 300, yM: 100 - 3 * n, depthM: 10 * n },
    resistivityOhmM: 70 * Math.exp(noise),
  }));
  const [domain, core] = [
    { start, free },
    { xM: [-1e3, 1e3], yM: [-1e3, 1e3] },
  ];
  const set = wellData.open(planWells([createWell("W", samples)], { domain, core }, [], wellError));
  return new JointData([{ ...set, isAuxiliary: false }], () => set.createSimulation(undefined, domain), {});
}

test.each([false, true])(
  "the misfit of logs has its gradient and its adjoint (anisotropic: %s)",
  async (isAnisotropic) => {
    const point = isAnisotropic ? Float64Array.from([...model.toReversed(), ...model.toSorted(), ...model]) : model;
    using data = createWellData(isAnisotropic, 0.1);
    const { value, rms } = await data.evaluate(point, {});
    expect(value, "some residuals are down-weighted").toBeLessThan(0.9 * rms ** 2);
    expect(await computeRemainderRatio((trial) => data.evaluate(trial, {}), point)).toBeCloseTo(4, 1);
    const { size, apply, adjoint } = await data.linearise(point, {});
    const [step, weights] = [createNormalSamples(point.length, 4), createNormalSamples(size, 5)];
    expect(dot(weights, await apply(step)) / dot(await adjoint(weights), step)).toBeCloseTo(1, 10);
  },
);

test("without outliers, JᵀJ of the logs is the Hessian of their misfit", async () => {
  using data = createWellData(false, 2);
  const [step, { apply, adjoint }] = [createNormalSamples(model.length, 4), await data.linearise(model, {})];
  const [before, after] = [await data.evaluate(model, {}), await data.evaluate(addStep(model, 1, step), {})];
  expect(computeDistance(addStep(after.gradient, -1, before.gradient), await adjoint(await apply(step)))).toBeLessThan(
    1e-12,
  );
});

/** An irregular body, whose whole boundary is a break. */
const isInside = Uint8Array.from(model, (_, cell) => Number(cell % 5 < 1 + (Math.floor(cell / 35) % 3)));
const breaks = markFaces(grid, (cell, next) => isInside[cell] !== isInside[next]);
const { callRegulariser } = await loadTestEngine();
const context = { grid, free, breaks, callRegulariser, reference: new Float64Array(model.length).fill(-Math.log(70)) };
const SETTINGS = { smoothing: [1.5, 1.5, 1.5], byDistance: true };

test("a prior's penalty has its gradient", async () => {
  const weights = Float64Array.from(isInside, (flag, cell) => flag * (1 + (cell % 3)));
  const penalty = addPriorPenalty(STABILISERS.covariance.build(context, SETTINGS), model.toReversed(), weights);
  expect(await computeRemainderRatio(penalty.evaluate, model)).toBeCloseTo(4, 1);
});

/** The largest magnitude of `values` outside the body. */
const computeLeak = (values) => Math.max(...values.map((value, cell) => (isInside[cell] ? 0 : Math.abs(value))));

test.each(["covariance", "laplacian", "gradient"])("%s and its preconditioner do not cross a break", async (name) => {
  const { evaluate, inverseHessian } = STABILISERS[name].build(context, SETTINGS);
  const change = model.map((value, cell) => isInside[cell] * value);
  expect(await computeRemainderRatio(evaluate, model)).toBeCloseTo(4, 1);
  expect(computeLeak(addStep(evaluate(addStep(model, 1, change)).gradient, -1, evaluate(model).gradient))).toBe(0);
  expect(computeLeak(inverseHessian(change))).toBe(0);
  expect(
    computeLeak(STABILISERS[name].build({ ...context, breaks: undefined }, SETTINGS).inverseHessian(change)),
  ).toBeGreaterThan(0.01);
});

test("the edge penalty and its preconditioner do not cross a break", async () => {
  const edges = new EdgePenalty(context, SETTINGS);
  const evaluate = (point) => {
    const gradient = new Float64Array(point.length);
    return { value: edges.add(point, 1, gradient), gradient };
  };
  expect(await computeRemainderRatio(evaluate, model)).toBeCloseTo(4, 1);
  expect(computeLeak(edges.createInverseHessian(model)(Float64Array.from(isInside)))).toBe(0);
  // A jump at the break is no variation, so the gradient is uniform on either side.
  const { gradient } = evaluate(context.reference.map((value, cell) => value + isInside[cell]));
  expect([0, 1].map((side) => new Set(gradient.filter((_, cell) => isInside[cell] === side)).size)).toEqual([1, 1]);
});

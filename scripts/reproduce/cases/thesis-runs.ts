/** Generates the thesis's synthetic data, inverts them, and scores the image. */

import { createRandom } from "../../../src/core/random.ts";
import type { Engine } from "../../../src/engine/engine.ts";
import { prepareSimulation } from "../../../src/forward/simulation.ts";
import { type InversionOptions, type InversionResult, invert } from "../../../src/inversion/invert.ts";
import { computeCellCentres, countCells, type GriddedModel, logConductivity } from "../../../src/model/grid.ts";
import { forEachCell, rasterise, resampleModel } from "../../../src/model/rasterise.ts";
import { IMPEDANCE_SIZE } from "../../../src/survey/data-types.ts";
import { COMPONENTS, RESPONSE_SIZE, type Survey } from "../../../src/survey/survey.ts";
import type { ThesisCase } from "./thesis-models.ts";

export interface ThesisRun extends InversionResult {
  /** The result on the case's own grid. */
  readonly image: GriddedModel;
  readonly imageError: number;
}

/** The impedances of `clean` as D(1 + ξ), with one ξ per site and period, uniform in ±`fraction` (section 4.2.1). */
export function addThesisNoise(clean: Omit<Survey, "errors">, fraction = 0.01): Survey {
  const random = createRandom(1);
  const responses = new Float64Array(clean.responses.length).fill(Number.NaN);
  const errors = new Float64Array(responses.length / 2);
  for (let offset = 0; offset < responses.length; offset += RESPONSE_SIZE) {
    const factor = 1 + fraction * (2 * random.uniform() - 1);
    const tensor = clean.responses.slice(offset, offset + IMPEDANCE_SIZE).map((value) => factor * value);
    responses.set(tensor, offset);
    // These only give the RMS a meaning: the trace misfit has weights of its own.
    errors.fill((0.05 * Math.hypot(...tensor)) / Math.SQRT2, offset / 2, offset / 2 + COMPONENTS.length);
  }
  return { sites: clean.sites, periodsSeconds: clean.periodsSeconds, responses, errors };
}

/** As in the thesis, the data come from the code and the grid that invert them. */
export async function computeCleanData(
  engine: Engine,
  thesisCase: ThesisCase,
  model = rasterise(thesisCase.truth, thesisCase.grid),
) {
  const survey = {
    sites: thesisCase.sitePositions.map(([xM, yM], n) => ({ name: `S${n + 1}`, xM, yM, zM: 0 })),
    periodsSeconds: Float64Array.from(thesisCase.periodsSeconds),
  };
  const simulation = prepareSimulation(engine, { grid: thesisCase.grid, background: thesisCase.truth.layers, survey });
  const responses = await simulation.predict(logConductivity(model)).finally(() => simulation.dispose());
  return { ...survey, responses };
}

export const createStartModel = ({ grid, startOhmM }: ThesisCase): GriddedModel => ({
  grid,
  resistivityOhmM: new Float64Array(countCells(grid)).fill(startOhmM),
});

/** The RMS of log10(σ / true σ) over the cells of `scoredRegion`. */
export function computeImageError(
  { truth, grid, region, scoredRegion = region }: ThesisCase,
  image: GriddedModel,
): number {
  const { resistivityOhmM } = rasterise(truth, grid);
  const [x, y, z] = [grid.xM, grid.yM, grid.zM].map((faces, n) =>
    Array.from(
      computeCellCentres(faces),
      (centre) => !scoredRegion || (centre > scoredRegion[2 * n] && centre < scoredRegion[2 * n + 1]),
    ),
  );
  let [sum, count] = [0, 0];
  forEachCell(grid, (cell, i, j, k) => {
    if (!(x[i] && y[j] && z[k])) return;
    sum += Math.log10(image.resistivityOhmM[cell] / resistivityOhmM[cell]) ** 2;
    count++;
  });
  return Math.sqrt(sum / count);
}

/** Inverts with the thesis's misfit, grid, start and background. Whatever `options` leaves out is Tellurion's default. */
export async function runCase(engine: Engine, thesisCase: ThesisCase, survey: Survey, options: InversionOptions) {
  const result = await invert(engine, survey, {
    start: createStartModel(thesisCase),
    background: thesisCase.truth.layers,
    region: thesisCase.region && [...thesisCase.region],
    grid: "uniform",
    misfit: "trace",
    distortion: false,
    sensitivityProbes: 0,
    // These data are fitted to under 1%, where the usual tolerance would be felt in the line search.
    tolerance: 1e-4,
    ...options,
  });
  const image = resampleModel(result.model, thesisCase.grid);
  return { ...result, image, imageError: computeImageError(thesisCase, image) } satisfies ThesisRun;
}

/** The evaluations after which φd was first at most `phiD`; Infinity if it never was. */
export const countEvaluationsTo = ({ history }: ThesisRun, phiD: number): number =>
  history.find((record) => record.phiD <= phiD)?.evaluations ?? Infinity;

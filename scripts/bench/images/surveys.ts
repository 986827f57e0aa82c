/** Noisy data over a synthetic model. */

import { createRandom } from "../../../src/core/random.ts";
import { getRange } from "../../../src/core/statistics.ts";
import type { Engine } from "../../../src/engine/engine.ts";
import { forward } from "../../../src/forward/forward.ts";
import { applyDistortion } from "../../../src/inversion/data/mt/distortion.ts";
import { applyTerrain } from "../../../src/model/drape.ts";
import { countCells, type GriddedModel } from "../../../src/model/grid.ts";
import { createGradedFaces, createUniformFaces, padFaces } from "../../../src/model/mesh/axis.ts";
import { forEachCell } from "../../../src/model/rasterise.ts";
import type { Topography } from "../../../src/model/terrain.ts";
import { IMPEDANCE_SIZE } from "../../../src/survey/data-types.ts";
import { RESPONSE_SIZE, type Survey } from "../../../src/survey/survey.ts";
import { createPeriods, createSites, type Earth } from "./earths.ts";

/** Cells between two sites: twice as many as an inversion has. */
const CELLS_PER_SPACING = 4;
/** Each cell takes the mean ln ρ of eight points, at these fractions of its sides. */
const SAMPLES = [0.25, 0.75];

/** The layers across the range of a topography's elevations. */
const RELIEF_LAYER_COUNT = 24;

/** A survey to simulate. `truth` takes depths below the ground, and the cells are finest above `depthM`. */
export interface SurveyDesign extends Pick<Earth, "truth" | "depthM">, Pick<Survey, "sites" | "periodsSeconds"> {
  readonly spacingM: number;
  /** Of the array, along x and y. */
  readonly halfWidthsM: readonly number[];
  readonly topography?: Topography;
}

function createFineModel({ truth, spacingM, halfWidthsM, depthM, topography }: SurveyDesign): GriddedModel {
  const [xM, yM] = halfWidthsM
    .map((halfWidthM) => halfWidthM + spacingM)
    .map((half) => padFaces(createUniformFaces([-half, half], spacingM / CELLS_PER_SPACING, 0), 1.5, 12 * half));
  const getSurfaceZM = (x: number, y: number): number => (topography ? -topography(x, y) : 0);
  const nodeDepthsM = Float64Array.from(Array.from(xM).flatMap((x) => Array.from(yM, (y) => getSurfaceZM(x, y))));
  const [highestM, lowestM] = getRange(nodeDepthsM);
  const minThicknessM = Math.max(depthM / 300, (lowestM - highestM) / RELIEF_LAYER_COUNT);
  const getThicknessM = (z: number): number =>
    minThicknessM + 0.09 * Math.max(z - lowestM, 0) + 0.3 * Math.max(z - lowestM - depthM, 0);
  const grid = { xM, yM, zM: createGradedFaces([highestM, lowestM + 20 * depthM], [], getThicknessM) };
  const resistivityOhmM = new Float64Array(countCells(grid));
  const getSamplePoints = (faces: Float64Array, n: number) =>
    SAMPLES.map((fraction) => faces[n] + fraction * (faces[n + 1] - faces[n]));
  forEachCell(grid, (cell, i, j, k) => {
    let sum = 0;
    for (const x of getSamplePoints(grid.xM, i))
      for (const y of getSamplePoints(grid.yM, j))
        for (const z of getSamplePoints(grid.zM, k)) sum += Math.log(truth(x, y, Math.max(z - getSurfaceZM(x, y), 0)));
    resistivityOhmM[cell] = Math.exp(sum / SAMPLES.length ** 3);
  });
  const terrain = { xM, yM, depthM: nodeDepthsM, flooded: new Uint8Array(nodeDepthsM.length), seaOhmM: 0.3 };
  return topography ? applyTerrain({ grid, resistivityOhmM }, terrain) : { grid, resistivityOhmM };
}

/** The stated errors: a fraction of √|Zxy·Zyx|, and the absolute error of the tipper. */
const ERRORS = { impedance: 0.05, tipper: 0.03 };

/** The responses of a design, with the default error floors as errors. */
export async function simulateSurvey(engine: Engine, design: SurveyDesign): Promise<Survey> {
  const layout = { sites: design.sites, periodsSeconds: design.periodsSeconds };
  const { responses } = await forward(engine, createFineModel(design), layout, { grid: "stretched" });
  const errors = new Float64Array(responses.length / 2).map((_, n) => {
    const z = responses.subarray(2 * n - ((2 * n) % RESPONSE_SIZE));
    const size = Math.sqrt(Math.hypot(z[2], z[3]) * Math.hypot(z[4], z[5]));
    return (2 * n) % RESPONSE_SIZE < IMPEDANCE_SIZE ? ERRORS.impedance * size : ERRORS.tipper;
  });
  return { ...layout, responses, errors };
}

export function createCleanSurvey(engine: Engine, earth: Earth): Promise<Survey> {
  const [nx, ny, spacingM] = earth.array;
  const halfWidthsM = [nx, ny].map((count) => ((count - 1) * spacingM) / 2);
  const layout = { sites: createSites(earth), periodsSeconds: createPeriods(earth) };
  return simulateSurvey(engine, { ...earth, ...layout, spacingM, halfWidthsM });
}

export interface Noise {
  /** The standard deviation, in units of the stated errors. */
  readonly size: number;
  /** Between neighbouring periods of a site. */
  readonly correlation?: number;
  /** The standard deviation of the elements of each site's C - I. */
  readonly distortion?: number;
}

export function applyNoise(clean: Survey, { size, correlation = 0, distortion = 0 }: Noise, seed = 1): Survey {
  const random = createRandom(seed);
  const matrices = clean.sites.map(() => [1, 0, 0, 1].map((one) => one + distortion * random.normal()));
  const width = clean.sites.length * RESPONSE_SIZE;
  const responses = new Float64Array(clean.responses.length);
  for (let index = 0; index < responses.length; index += RESPONSE_SIZE)
    applyDistortion(
      matrices[(index % width) / RESPONSE_SIZE],
      clean.responses.subarray(index),
      responses.subarray(index),
    );
  const noise = new Float64Array(responses.length);
  for (let index = 0; index < noise.length; index++) {
    const coefficient = index < width ? 0 : correlation;
    noise[index] = coefficient * (noise[index - width] ?? 0) + Math.sqrt(1 - coefficient ** 2) * random.normal();
  }
  return {
    ...clean,
    responses: responses.map((value, index) => value + size * clean.errors[index >> 1] * noise[index]),
  };
}

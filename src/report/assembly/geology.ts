/** The page data of a run's wells and constraints. */

import { compareWell, type WellComparison } from "../../appraisal/compare-wells.ts";
import { computeMean, getRange } from "../../core/statistics.ts";
import type { PlacedModel } from "../../formats/models/placed-model.ts";
import type { RunSummary } from "../../formats/results/run-summary.ts";
import { hasBreak } from "../../model/breaks.ts";
import { type Constraints, rasteriseConstraints } from "../../model/constraints.ts";
import type { GriddedModel, Terrain } from "../../model/grid.ts";
import { sampleSurfaceDepthM } from "../../model/sample-point.ts";
import { getDatumElevationM } from "../../model/terrain.ts";
import type { Well } from "../../model/wells.ts";
import type { Sounding } from "../../survey/sounding.ts";
import { getGridAzimuth } from "../../survey/survey.ts";
import type { ModelData } from "../data.ts";
import type { ConstraintData, GeologyData, WellData } from "../geology.ts";

/** The parts of a run directory that its wells and constraints are drawn from. */
export interface GeologyRecord {
  readonly summary: RunSummary;
  readonly model?: PlacedModel;
  readonly observed?: readonly Sounding[];
  readonly observedMagnetic?: readonly Sounding[];
  /** The logs and the constraints that the run used, in its frame. */
  readonly wells?: readonly Well[];
  readonly constraints?: Constraints;
  /** The topography surface, if the run has one. */
  readonly terrain?: Terrain;
}

/** A run's constraints on the grid of `model`, which is its model or a part of it. */
export function rasteriseRunConstraints(run: GeologyRecord, model: GriddedModel) {
  const { constraints, summary, observed = run.observedMagnetic ?? [] } = run;
  const { frame, profile } = summary;
  const axes = {
    azimuthDeg: getGridAzimuth({ ...observed[0], frame }),
    datumElevationM: getDatumElevationM({ grid: model.grid, frame }) ?? 0,
    sectionXM: profile ? computeMean(observed, ({ position }) => position?.xM ?? 0) : undefined,
  };
  return constraints && rasteriseConstraints(model, constraints, axes);
}

/** More samples than this would not be visible in a plot. */
const MAX_DRAWN_SAMPLES = 1000;

export function createWellData(
  model: GriddedModel,
  well: Well,
  comparison: WellComparison,
  isFitted: boolean,
): WellData {
  const stride = Math.ceil(well.depthM.length / MAX_DRAWN_SAMPLES);
  const decimate = (values: Float64Array) => Float32Array.from(values.filter((_, n) => n % stride === 0));
  const intervals = comparison.intervals.map((interval) => {
    const groundM = sampleSurfaceDepthM(model, interval.xM, interval.yM);
    return { ...interval, topZM: groundM + interval.topM, baseZM: groundM + interval.baseM };
  });
  return { ...comparison, intervals, isFitted, depthM: decimate(well.depthM), logOhmM: decimate(well.resistivityOhmM) };
}

const listFaces = (mask: Uint8Array): Float64Array =>
  Float64Array.from(
    mask
      .keys()
      .flatMap((cell) =>
        mask[cell] ? [0, 1, 2].filter((axis) => hasBreak(mask, cell, axis)).map((axis) => 3 * cell + axis) : [],
      ),
  );

function createConstraintData(run: GeologyRecord, model: GriddedModel): ConstraintData | undefined {
  const raster = rasteriseRunConstraints(run, model);
  if (!raster || !run.constraints) return undefined;
  const regions = run.constraints.regions.map(({ top: _, base: __, polygon: ___, ...values }, n) => {
    const valuesOhmM = raster.regionCells[n].map((cell) => model.resistivityOhmM[cell]);
    const meanOhmM = Math.exp(computeMean(valuesOhmM, Math.log));
    return { ...values, cellCount: valuesOhmM.length, rangeOhmM: getRange(valuesOhmM), meanOhmM };
  });
  const breaks = run.constraints.breaks.map(({ name, fault, dip, dipDirection }, n) => ({
    ...{ name, isFault: fault !== undefined, dip, dipDirection },
    cellCount: raster.breakCells[n].length,
  }));
  return { regions, breaks, boundaryFaces: listFaces(raster.boundaries), breakFaces: listFaces(raster.breaks) };
}

/** `shown` is the part of the run's model that the page has. */
export function createGeologyData(run: GeologyRecord, shown?: ModelData): GeologyData | undefined {
  const { wells = [], constraints, terrain } = run;
  if (!run.model || !shown || (wells.length === 0 && !constraints)) return undefined;
  const model = { ...run.model, grid: { ...run.model.grid, terrain } };
  const breaks = wells.length > 0 ? rasteriseRunConstraints(run, model)?.breaks : undefined;
  const shownModel = { grid: { ...shown.grid, terrain }, resistivityOhmM: Float64Array.from(shown.resistivityOhmM) };
  return {
    wells: wells
      .map((well) => createWellData(model, well, compareWell(model, well, breaks), true))
      .filter(({ intervals }) => intervals.length > 0),
    constraints: createConstraintData(run, shownModel),
  };
}

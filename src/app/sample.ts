/** Reads a run's model and its interval at the points of a table. */

import * as z from "zod";
import { createModelSampler, type ModelSample, type SampleRegion } from "../appraisal/sample.ts";
import { describeMissingUncertainty } from "../appraisal/uncertainty.ts";
import { createWarning, type Diagnostic, type DiagnosticReport } from "../core/diagnostics.ts";
import { createInputError, createOptionError } from "../core/errors.ts";
import { parseFile } from "../files/input-files.ts";
import { checkOutputs, writeOutputs } from "../files/output-files.ts";
import { getCoreExtent, type PlacedModel } from "../formats/models/placed-model.ts";
import { MAX_POINTS, type PointTable, readPointTable, writeSampleTable } from "../formats/tables/points.ts";
import { locatePoints } from "../geodesy/point-positions.ts";
import { computeCellCentres } from "../model/grid.ts";
import { sampleSurfaceDepthM } from "../model/sample-point.ts";
import { getDatumElevationM } from "../model/terrain.ts";
import { listRunFiles } from "../run/directory.ts";
import { getGridAzimuth, type Position } from "../survey/survey.ts";
import { addFileName, type Hooks, parsePaths, parseRequest } from "./context.ts";
import { openRun, requireRunModel } from "./open-run.ts";
import { createOutputOption, overwriteOption } from "./options.ts";

export const sampleOptions = z.object({
  points: z.string("must be the path of a table of points").min(1).meta({
    description: "table with x_m,y_m or lat_deg,lon_deg or easting_m,northing_m, and depth_m below the ground",
    value: "FILE",
  }),
  output: createOutputOption("table to write: the points' columns, with the resistivity and its interval", "OUT.csv"),
  depths: z.array(z.number().min(0)).min(1).optional().meta({
    description: "depths below the ground at which to sample each position (default without depth_m: every layer)",
    value: "LIST",
  }),
  projection: z.string().min(1).optional().meta({
    description: "coordinate system of eastings and northings, such as EPSG:32611 (default: the run's)",
    value: "CRS",
  }),
  overwrite: overwriteOption,
});

export interface SampleOptions extends Omit<z.input<typeof sampleOptions>, "output">, Hooks {
  /** The table to write. Without it, the samples are only returned. */
  readonly output?: string;
}

/** A point in the model's frame, with the model's values there. */
export interface PointSample extends Position, ModelSample {
  /** The index of its row in the table of points. */
  readonly rowIndex: number;
  /** Below the ground or the seafloor. */
  readonly depthM: number;
}

export interface SampleResult extends DiagnosticReport {
  readonly samples: readonly PointSample[];
}

/** Creates a function that returns the z of each sample of a row, from its vertical value and the z of its surface. */
function createLevelFinder(model: PlacedModel, table: PointTable, source: string, depths?: readonly number[]) {
  const { verticalColumn } = table;
  if (depths && verticalColumn && verticalColumn !== "elevation_m")
    throw createOptionError("{source} has {verticalColumn}; omit {option:depths}", { source, verticalColumn });
  const datumM = getDatumElevationM(model);
  if (!depths && verticalColumn === "elevation_m" && datumM === undefined) {
    const template =
      "{source}: the run has no topography, so its elevations are unknown; give depth_m below the ground, or {option:depths}";
    throw createInputError("NO_DATUM", template, { source });
  }
  const layersM = Array.from(computeCellCentres(model.grid.zM)).filter((zM) => zM < getCoreExtent(model).zM[1]);
  const levelCount = depths?.length ?? (verticalColumn ? 1 : layersM.length);
  const tooLarge = "{source}: {sampleCount} samples exceed the limit of {maxCount}; give fewer points or depths";
  const sampleCount = levelCount * table.rows.length;
  if (sampleCount > MAX_POINTS)
    throw createInputError("TOO_LARGE", tooLarge, { source, sampleCount, maxCount: MAX_POINTS });
  return (verticalM: number, surfaceM: number): number[] => {
    if (depths) return depths.map((depthM) => surfaceM + depthM);
    if (verticalColumn === "depth_m") return [surfaceM + verticalM];
    if (verticalColumn) return [verticalColumn === "z_m" ? verticalM : Number(datumM) - verticalM];
    const belowM = layersM.filter((zM) => zM > surfaceM);
    return belowM.length > 0 ? belowM : [surfaceM];
  };
}

const REGION_WARNINGS: Readonly<Partial<Record<SampleRegion, string>>> = {
  missing: "No position or depth at {count:count point}, so there is no value",
  outside: "The grid does not reach {count:count point}, so there is no value",
  air: "There is air at {count:count point}, so there is no value; depth_m is positive below the ground",
  sea: "There is sea at {count:count point}, so there is no value; depth_m is positive below the seafloor",
  padding: "The data barely constrain the model at {count:count point} in its padding, beside or below the survey",
};

/** Warns of the samples outside the core. Throws if there is no value at all, which suggests wrong coordinates. */
function checkRegions(samples: readonly PointSample[], source: string): Diagnostic[] {
  const groups = Map.groupBy(samples, ({ region }) => region);
  if (groups.has("outside") && samples.every(({ resistivityOhmM }) => Number.isNaN(resistivityOhmM))) {
    const [{ xM, yM }] = groups.get("outside") ?? [];
    const template =
      "{source}: no point is within the model's grid, such as that at x = {xKm} km and y = {yKm} km; check the depths, the order of the coordinates and {option:projection}";
    throw createInputError("POINTS_OUTSIDE", template, { source, xKm: xM / 1000, yKm: yM / 1000 });
  }
  return [...groups].flatMap(([region, group]) => {
    const template = REGION_WARNINGS[region];
    const values = { source, count: group.length, row: group[0].rowIndex + 1 };
    const code = `POINTS_${region.toUpperCase()}`;
    return template ? createWarning(code, `${template}. The first is data row {row} of {source}.`, values) : [];
  });
}

/** Interpolates a run's resistivity and its 90% interval at the points of a table, as `tellurion sample` does. */
export async function sampleRun(directory: string, options: SampleOptions): Promise<SampleResult> {
  parsePaths("sampleRun(directory)", [directory]);
  const { options: settings, context } = parseRequest(sampleOptions.partial({ output: true }), options);
  const { points: source, output, depths, projection, overwrite } = settings;
  const run = await openRun(directory);
  const model = requireRunModel(run);
  const diagnostics = [...run.diagnostics];
  if (output !== undefined) checkOutputs([output], [source, ...listRunFiles(directory)], overwrite);
  const table = parseFile(source, readPointTable);
  const axes = {
    frame: model.frame,
    gridRotationDeg: getGridAzimuth(run.observed?.[0] ?? run.observedMagnetic?.[0] ?? {}),
  };
  const located = locatePoints(table.rows, axes, source, projection);
  const [findLevels, samplePoint] = [
    createLevelFinder(model, table, source, depths),
    createModelSampler(model, getCoreExtent(model)),
  ];
  const samples = located.points.flatMap(({ xM, yM }, rowIndex) => {
    // Beside the grid there is no surface, and any z is outside it.
    const surfaceM = sampleSurfaceDepthM(model, xM, yM) || 0;
    return findLevels(table.rows[rowIndex].verticalM, surfaceM).map(
      (zM): PointSample => ({ rowIndex, xM, yM, zM, depthM: zM - surfaceM, ...samplePoint({ xM, yM, zM }) }),
    );
  });
  diagnostics.push(...addFileName(source, table.diagnostics), ...located.diagnostics, ...checkRegions(samples, source));
  if (!model.uncertainty) diagnostics.push(describeMissingUncertainty(run));
  if (output !== undefined) {
    const layout = {
      hasDepths: !!depths || table.verticalColumn !== "depth_m",
      isAnisotropic: !!model.resistivityXOhmM,
    };
    const written = writeSampleTable(table, samples, layout);
    diagnostics.push(...written.diagnostics);
    writeOutputs([{ path: output, content: written.content }], [], true);
  }
  context.emit(...diagnostics);
  return { samples, ...context.formatDiagnostics() };
}

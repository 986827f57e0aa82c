/** Puts a model on a map, for the formats whose grid cannot be rotated. */

import type { Diagnostic } from "../../core/diagnostics.ts";
import { computeCellCentres, type Grid, getBounds } from "../../model/grid.ts";
import { AIR_OHM_M, getDatumElevationM } from "../../model/terrain.ts";
import { getGridAzimuth } from "../../survey/survey.ts";
import { checkIsotropy } from "../modem/modem-model.ts";
import { type ExportOptions, selectCells, selectExportBox } from "./export-options.ts";
import { computeMapBounds, createMapGrid, type MapGrid, measureCells, sampleMapGrid } from "./map-grid.ts";
import type { MapProjection } from "./map-projection.ts";
import { findCellRanges, getCoreExtent, mapCellValues, type PlacedModel } from "./placed-model.ts";

const MAX_CELL_COUNT = 10_000_000;
const MIN_DEFAULT_CELL_COUNT = 4_000_000;
const PADDING_GROWTH = 1.3;

/** Adds cells of growing width to both ends of an axis, until it covers [min, max]. */
function padFaces(core: Float64Array, [min, max]: readonly number[]): Float64Array {
  const faces = [...core];
  while (faces[0] > min) faces.unshift(faces[0] - PADDING_GROWTH * (faces[1] - faces[0]));
  for (let last = faces.length - 1; faces[last] < max; last++)
    faces.push(faces[last] + PADDING_GROWTH * (faces[last] - faces[last - 1]));
  return Float64Array.from(faces);
}

/** Whether the model's x and y are the map's coordinates less those of the origin, to a centimetre. */
function isAlongMapAxes({ grid }: PlacedModel, { toMap, metresPerUnit }: MapProjection): boolean {
  const [east, north] = toMap(0, 0);
  return getBounds(grid.xM).every((xM) =>
    getBounds(grid.yM).every((yM) => {
      const [easting, northing] = toMap(xM, yM);
      return Math.hypot((easting - east) * metresPerUnit - yM, (northing - north) * metresPerUnit - xM) < 0.01;
    }),
  );
}

/** Gives each cell the values at its centre. Cells outside the model become air. */
function resampleModel(model: PlacedModel, map: MapProjection, grid: MapGrid, zM: Float64Array): PlacedModel {
  const { sampler, columnCount } = sampleMapGrid(model, map, grid);
  const [findCells, nz] = [sampler.createColumnFinder(computeCellCentres(zM)), zM.length - 1];
  const sourceCells = new Int32Array(columnCount * nz);
  for (let column = 0; column < columnCount; column++) sourceCells.set(findCells(column), column * nz);
  const resample = (source: Float64Array): Float64Array => {
    const values = new Float64Array(sourceCells.length);
    for (let cell = 0; cell < values.length; cell++)
      values[cell] = sourceCells[cell] < 0 ? AIR_OHM_M : source[sourceCells[cell]];
    return values;
  };
  const [east, north] = map.toMap(0, 0);
  const xM = grid.northings.map((northing) => (northing - north) * map.metresPerUnit);
  const yM = grid.eastings.map((easting) => (easting - east) * map.metresPerUnit);
  const anisotropyAxisDeg = getGridAzimuth(model);
  return { ...mapCellValues(model, resample), grid: { xM, yM, zM }, groundZM: sampler.groundZM, anisotropyAxisDeg };
}

/**
 * Returns the selected part of a model in a frame along the axes of `map`, with the same origin and layers. It is
 * resampled unless it already lies along them. Without a map it keeps its frame, and by default its padding.
 */
export function alignWithMap(model: PlacedModel, map: MapProjection | undefined, options: ExportOptions = {}) {
  const diagnostics: Diagnostic[] = [];
  if (!map || !model.frame) return { model: selectCells(model, options), diagnostics };
  const { extent = "core", maxDepth, cell: cellM } = options;
  const frame = { ...model.frame, rotationDeg: map.isReversed ? 180 : 0, projection: map.name };
  if (!cellM && isAlongMapAxes(model, map))
    return { model: { ...selectCells(model, { extent, maxDepth }), frame }, diagnostics };
  const box = selectExportBox(model, { extent, maxDepth });
  const core = { ...getCoreExtent(model), zM: box.zM };
  const { cellCount, layerCount } = measureCells(model, core);
  const limits = { defaultCount: Math.max(MIN_DEFAULT_CELL_COUNT, 2 * cellCount), maxCount: MAX_CELL_COUNT };
  const coreGrid = createMapGrid(model, map, core, { cellM, levelCount: layerCount, limits });
  const [eastBounds, northBounds] = computeMapBounds(box, map);
  const [eastings, northings] = [padFaces(coreGrid.eastings, eastBounds), padFaces(coreGrid.northings, northBounds)];
  const [, , [first, end]] = findCellRanges(model, box);
  const resampled = resampleModel(model, map, { eastings, northings }, model.grid.zM.slice(first, end + 1));
  return { model: { ...resampled, frame }, diagnostics: coreGrid.diagnostics };
}

/** The grid of a model along the axes of `map`, as northing, easting and minus the elevation in the map's unit. */
export function convertGridToMap(model: PlacedModel, { toMap, metresPerUnit }: MapProjection): Grid {
  const [east, north] = toMap(0, 0);
  const convert = (faces: Float64Array, origin: number) => faces.map((face) => origin + face / metresPerUnit);
  const { xM, yM, zM } = model.grid;
  const datum = (getDatumElevationM(model) ?? 0) / metresPerUnit;
  return { xM: convert(xM, north), yM: convert(yM, east), zM: convert(zM, -datum) };
}

/** `alignWithMap` for a solver's format, which has no anisotropy and no georeference: its grid holds the position on the map. */
export function createSolverModel(source: PlacedModel, map: MapProjection | undefined, options?: ExportOptions) {
  const { model, diagnostics } = alignWithMap(source, map, options);
  return {
    model: map ? { grid: convertGridToMap(model, map), resistivityOhmM: model.resistivityOhmM } : model,
    diagnostics: [...diagnostics, ...checkIsotropy(source)],
  };
}

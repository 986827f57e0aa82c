/** Moves a georeferenced model from its own frame into that of a survey. */
import { createInfo, createWarning, type Diagnostic } from "../../core/diagnostics.ts";
import { createInputError } from "../../core/errors.ts";
import type { ModelFile } from "../../formats/models/model-file.ts";
import type { PlacedModel } from "../../formats/models/placed-model.ts";
import { createMapConverter } from "../../geodesy/map-converter.ts";
import { createProjection, getUtmZoneName, unprojectSite } from "../../geodesy/projection.ts";
import {
  computeCellCentres,
  findColumnIndex,
  type Grid,
  type GriddedModel,
  mapResistivities,
} from "../../model/grid.ts";
import type { Frame } from "../../survey/survey.ts";

/** Files round positions to about this. */
const TOLERANCE_M = 1;

/** The frame of a model that has map coordinates, in `projection`. */
export function createMapFrame(
  { mapOrigin, rotationDeg = 0 }: ModelFile,
  path: string,
  projection: string,
): Frame | undefined {
  if (!mapOrigin) return undefined;
  const { eastingM, northingM, elevationM } = mapOrigin;
  const { latitudeDeg, longitudeDeg } = unprojectSite(
    createMapConverter(projection),
    [eastingM, northingM],
    path,
    projection,
  );
  return {
    originLatitudeDeg: latitudeDeg,
    originLongitudeDeg: longitudeDeg,
    rotationDeg,
    projection,
    datumElevationM: elevationM,
  };
}

type PointMap = (xM: number, yM: number) => { xM: number; yM: number };

/** The source grid's cells about the target's origin. Each axis takes the widths of the source axis nearest in direction. */
function createAlignedGrid(source: Grid, toSource: PointMap): Grid {
  const origin = toSource(0, 0);
  const [xM, yM] = [toSource(1, 0), toSource(0, 1)].map((step) => {
    const axis = Math.abs(step.xM - origin.xM) > Math.abs(step.yM - origin.yM) ? "xM" : "yM";
    return source[axis].map((face) => Math.sign(step[axis] - origin[axis]) * (face - origin[axis])).sort();
  });
  return { xM, yM, zM: source.zM };
}

/** Gives each column of `grid` the values of the model's column at its centre, or of the nearest one. */
function resampleColumns(model: GriddedModel, grid: Grid, toSource: PointMap): GriddedModel {
  const [xCentres, yCentres] = [grid.xM, grid.yM].map(computeCellCentres);
  const columns = [...xCentres].flatMap((x) =>
    Array.from(yCentres, (y) => {
      const { xM, yM } = toSource(x, y);
      return findColumnIndex(model.grid, xM, yM);
    }),
  );
  const nz = grid.zM.length - 1;
  const resample = (values: Float64Array) =>
    values.map((_, cell) => values[columns[Math.floor(cell / nz)] * nz + (cell % nz)]);
  return { ...mapResistivities(model, resample), grid };
}

/**
 * Returns the model of the file `path` in the survey's `frame`, if both are georeferenced, and else the model itself. Map
 * coordinates without a projection are taken to be in the survey's, or else in its UTM zone.
 */
export function alignModel(
  model: PlacedModel & ModelFile,
  path: string,
  frame: Frame | undefined,
  diagnostics: Diagnostic[],
): PlacedModel & ModelFile {
  if (!frame) return model;
  const mapProjection = frame.projection ?? getUtmZoneName(frame.originLatitudeDeg, frame.originLongitudeDeg);
  const modelFrame = model.frame ?? createMapFrame(model, path, mapProjection);
  if (!modelFrame) return model;
  const [source, target] = [modelFrame, frame].map(createProjection);
  const toSource: PointMap = (xM, yM) => {
    const { latitudeDeg, longitudeDeg } = target.toGeographic(xM, yM);
    return source.toLocal(latitudeDeg, longitudeDeg);
  };
  const isFixed = (x: number, y: number, { xM, yM } = toSource(x, y)) => Math.hypot(xM - x, yM - y) < TOLERANCE_M;
  if (isFixed(0, 0) && isFixed(10_000, 0)) return { ...model, frame: modelFrame };
  const grid = createAlignedGrid(model.grid, toSource);
  if (![grid.xM, grid.yM].every((faces) => faces[0] < 0 && faces[faces.length - 1] > 0)) {
    const hint = model.frame
      ? "give a model of this area"
      : "name the projection of its coordinates with {option:projection}";
    const centre = [modelFrame.originLatitudeDeg, modelFrame.originLongitudeDeg];
    throw createInputError(
      "BAD_MODEL",
      `{path}: the model lies at {centre} degrees, and does not cover the survey; ${hint}`,
      { path, centre },
    );
  }
  const template =
    "The coordinates in {path} are taken to be in {mapProjection}, at the centre of the cell that it names.";
  if (!model.frame) diagnostics.push(createWarning("MODEL_PROJECTION_ASSUMED", template, { path, mapProjection }));
  diagnostics.push(
    createInfo("MODEL_ALIGNED", "{path} is resampled from its own georeference to the survey's.", { path }),
  );
  return { ...resampleColumns(model, grid, toSource), frame, isResampled: model.isResampled };
}

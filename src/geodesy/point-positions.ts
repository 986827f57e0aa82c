/** Converts the positions of a user's table, such as wells or sample points, to the frame of a model. */

import { createInfo, type Diagnostic } from "../core/diagnostics.ts";
import { createInputError } from "../core/errors.ts";
import { rotatePosition } from "../survey/rotation.ts";
import { type Georeference, getGridAzimuth, type LatLon, type Position } from "../survey/survey.ts";
import { checkDatumAtOrigin, createProjection } from "./projection.ts";
import { type Coordinates, createUnprojector } from "./site-positions.ts";

/**
 * Returns the x and y of each of `coordinates` in `axes`, or NaN for an empty one. `source` names their file. Eastings
 * and northings are in the projection of their row, else in `projection`, else in that of the frame. Without any frame,
 * they are the model's own coordinates before its rotation.
 */
export function locatePoints(
  coordinates: readonly Coordinates[],
  axes: Georeference,
  source: string,
  projection?: string,
): { points: Pick<Position, "xM" | "yM">[]; diagnostics: Diagnostic[] } {
  const { frame } = axes;
  const local = frame && createProjection(frame);
  const unprojectors = new Map<string, ReturnType<typeof createUnprojector>>();
  const diagnostics: Diagnostic[] = [];
  const projectDegrees = ({ latitudeDeg, longitudeDeg }: LatLon) => {
    if (local) return local.toLocal(latitudeDeg, longitudeDeg);
    throw createInputError("NO_FRAME", "{source}: the model has no georeference; give x_m and y_m", { source });
  };
  const openProjection = (name: string) => {
    const unproject = createUnprojector(name, source, frame);
    const template = "{source}: eastings and northings are read in {name}.";
    diagnostics.push(createInfo("POINTS_PROJECTION", template, { source, name: name.slice(0, 80) }));
    if (frame) diagnostics.push(...checkDatumAtOrigin(frame, name, source));
    return unproject;
  };
  const points = coordinates.map(({ local, map, latitudeDeg, longitudeDeg }, index) => {
    if (latitudeDeg !== undefined && longitudeDeg !== undefined) return projectDegrees({ latitudeDeg, longitudeDeg });
    if (!map) return local ?? { xM: Number.NaN, yM: Number.NaN };
    const name = map.projection ?? projection ?? frame?.projection;
    if (name) return projectDegrees(unprojectors.getOrInsertComputed(name, openProjection)(map, `point ${index + 1}`));
    if (!frame) return rotatePosition({ xM: map.northingM, yM: map.eastingM }, getGridAzimuth(axes));
    const template =
      "{source}: eastings and northings need their projection; add an epsg column, or name it, as in {option:projection=EPSG:32611}";
    throw createInputError("BAD_PROJECTION", template, { source });
  });
  return { points, diagnostics };
}

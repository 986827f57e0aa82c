import { getRange } from "../../core/statistics.ts";
import { createProjection } from "../../geodesy/projection.ts";
import { getBounds } from "../../model/grid.ts";
import type { Frame } from "../../survey/survey.ts";
import { type Geography, getPositions, type Placement, type ReportData } from "../data.ts";
import { MAP_AXES, type MapPoint, type Range } from "../geometry.ts";

/** Map projections are not valid for padding beyond this distance. */
const MAX_DISTANCE_M = 2e6;

/** Interpolation errs by about h²/8R for a spacing h: 10 m over a map 1,000 km wide. */
const LATTICE_SIZE = 49;

/** Tabulates the projection of `frame` over a rectangle. Undefined if it is not valid everywhere. */
function tabulateGeography(frame: Frame, xM: Range, yM: Range): Geography | undefined {
  const size = LATTICE_SIZE;
  const projection = createProjection(frame);
  const getCoordinate = ([min, max]: Range, node: number): number => min + ((max - min) * node) / (size - 1);
  const nodes = Array.from({ length: size * size }, (_, n) =>
    projection.toGeographic(getCoordinate(xM, Math.floor(n / size)), getCoordinate(yM, n % size)),
  );
  const middleDeg = nodes[(size * size) >> 1].longitudeDeg;
  const unwrapLongitude = (degrees: number): number => degrees - 360 * Math.round((degrees - middleDeg) / 360);
  const latitudesDeg = Float64Array.from(nodes, (node) => node.latitudeDeg);
  const longitudesDeg = Float64Array.from(nodes, (node) => unwrapLongitude(node.longitudeDeg));
  return latitudesDeg.every(Number.isFinite) ? { xM, yM, size, latitudesDeg, longitudesDeg } : undefined;
}

type MapContent = Pick<ReportData, "sites" | "model" | "magnetic">;

/** The range of the sites, the model's core and the magnetic readings along `axis`. */
export function getContentRange({ sites, model, magnetic }: MapContent, axis: keyof MapPoint): Range {
  const sitesM = getPositions(sites).map((site) => site[axis]);
  return getRange([...sitesM, ...(model?.core[axis] ?? []), ...(magnetic?.[axis] ?? [])]);
}

/** The lattice of latitudes and longitudes covers the model, and the sites and the core with a 50% margin. */
export function createPlacement(frame: Frame | undefined, rotationDeg: number, content: MapContent): Placement {
  const { sites, model, magnetic } = content;
  if (!frame || (getPositions(sites).length === 0 && !model && !magnetic)) return { rotationDeg };
  const [xM, yM] = MAP_AXES.map((axis): Range => {
    const [min, max] = getContentRange(content, axis);
    const margin = Math.max(1000, (max - min) / 2);
    const [first, last] = model ? getBounds(model.grid[axis]) : [min, max];
    const start = Math.min(Math.max(first, -MAX_DISTANCE_M), min - margin);
    return [start, Math.max(Math.min(last, MAX_DISTANCE_M), max + margin)];
  });
  return { rotationDeg, frame, datumElevationM: frame.datumElevationM, geography: tabulateGeography(frame, xM, yM) };
}

/** Turns a file of constraints into constraints in a model's frame. */

import { InputError } from "../../core/errors.ts";
import type { Coordinates } from "../../geodesy/site-positions.ts";
import type { Constraints, Level, Vertices } from "../../model/constraints.ts";
import type { Position } from "../../survey/survey.ts";
import type { PointTable } from "../tables/points.ts";
import type { Content } from "../text/text.ts";
import { type ConstraintFile, type LevelEntry, MAX_VERTICES, readConstraintFile } from "./constraint-file.ts";

export interface ConstraintResolver {
  /** Reads the table that a path in the file names. */
  readTable(path: string): PointTable;
  locate(coordinates: readonly Coordinates[], projection?: string): readonly Pick<Position, "xM" | "yM">[];
}

type Pair = readonly [number, number, ...unknown[]];

const CONVERTERS: Record<ConstraintFile["coordinates"], (pair: Pair) => Coordinates> = {
  "x_m,y_m": ([xM, yM]) => ({ local: { xM, yM } }),
  "lat_deg,lon_deg": ([latitudeDeg, longitudeDeg]) => ({ latitudeDeg, longitudeDeg }),
  "lon_deg,lat_deg": ([longitudeDeg, latitudeDeg]) => ({ latitudeDeg, longitudeDeg }),
  "easting_m,northing_m": ([eastingM, northingM]) => ({ map: { eastingM, northingM } }),
};

/** The corners of a box whose sides follow the axes of its coordinates. */
const listCorners = ([[a, b], [c, d]]: readonly [Pair, Pair]): Pair[] => [
  [a, b],
  [a, d],
  [c, d],
  [c, b],
];

/** `source` names the file in messages. */
export function resolveConstraints(file: ConstraintFile, source: string, resolver: ConstraintResolver): Constraints {
  const createError = (cause: string) => new InputError("BAD_CONSTRAINTS", `${source}: ${cause}`);
  const locate = (coordinates: readonly Coordinates[]): Vertices => {
    const misordered = coordinates.find(({ latitudeDeg = 0 }) => Math.abs(latitudeDeg) > 90);
    if (misordered)
      throw createError(`a latitude is ${misordered.latitudeDeg}; check the order that "coordinates" names`);
    const vertices = Float64Array.from(resolver.locate(coordinates, file.projection).flatMap(({ xM, yM }) => [xM, yM]));
    if (vertices.every(Number.isFinite)) return vertices;
    throw createError("a point has no position, or is too far from the survey; check the coordinates");
  };
  const locatePairs = (pairs: readonly Pair[]): Vertices => locate(pairs.map(CONVERTERS[file.coordinates]));
  const readTable = (path: string, minCount: number, maxCount: number): PointTable => {
    const table = resolver.readTable(path);
    if (table.rows.length >= minCount && table.rows.length <= maxCount) return table;
    throw createError(`${path} has ${table.rows.length} points; give from ${minCount} to ${maxCount}`);
  };
  const resolveOutline = (outline?: string | readonly Pair[]): Vertices | undefined =>
    typeof outline === "string"
      ? locate(readTable(outline, 2, MAX_VERTICES.outline).rows)
      : outline && locatePairs(outline);
  const readLevel = (path: string): Level => {
    const { rows, verticalColumn } = readTable(path, 3, MAX_VERTICES.surface);
    if (!verticalColumn || verticalColumn === "z_m") throw createError(`${path} has no column depth_m or elevation_m`);
    const valuesM = Float64Array.from(rows, ({ verticalM }) => verticalM);
    return { valuesM, vertices: locate(rows), isElevation: verticalColumn === "elevation_m" };
  };
  const createLevel = (entry: LevelEntry, isElevation = false): Level => {
    if (typeof entry === "string") return readLevel(entry);
    if (typeof entry === "number") return { valuesM: Float64Array.of(entry), isElevation };
    if (!Array.isArray(entry)) return createLevel(entry.elevation, true);
    return {
      valuesM: Float64Array.from(entry, (point) => point[2] ?? Number.NaN),
      vertices: locatePairs(entry),
      isElevation,
    };
  };
  const resolveLevel = (name: string, entry?: LevelEntry): Level | undefined => {
    const level = entry === undefined ? undefined : createLevel(entry);
    const valuesM = level?.valuesM.filter(Number.isFinite) ?? [];
    if (level?.vertices && valuesM.length < 3) throw createError(`a surface of ${name} has fewer than 3 values`);
    if (level && !level.isElevation && valuesM.every((depthM) => depthM < 0))
      throw createError(`a surface of ${name} has only negative depths; give metres below the ground, or elevations`);
    return level;
  };
  const resolveSlab = (name: string, { top, base }: { top?: LevelEntry; base?: LevelEntry }) => ({
    name,
    top: resolveLevel(name, top),
    base: resolveLevel(name, base),
  });
  return {
    regions: file.regions.map(({ box, polygon, ...region }, n) => ({
      ...region,
      ...resolveSlab(region.name ?? `region ${n + 1}`, region),
      polygon: resolveOutline(box ? listCorners(box) : polygon),
    })),
    breaks: file.breaks.map(({ horizon, fault, ...entry }, n) => {
      const slab = resolveSlab(entry.name ?? `break ${n + 1}`, entry);
      return { ...entry, ...slab, horizon: resolveLevel(slab.name, horizon), fault: resolveOutline(fault) };
    }),
  };
}

/** Reads a run's copy of its constraints, which `writeConstraintFile` wrote. */
export const readStoredConstraints = (content: Content, name: string): Constraints =>
  resolveConstraints(readConstraintFile(content, name), name, {
    locate: (coordinates) => coordinates.map(({ local }) => local ?? { xM: Number.NaN, yM: Number.NaN }),
    readTable(path) {
      throw new InputError("BAD_CONSTRAINTS", `${name}: it names the table ${path}; give the file that the run wrote`);
    },
  });

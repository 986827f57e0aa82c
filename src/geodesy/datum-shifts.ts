/** Selects among the regional transformations from a datum to WGS84. */
import { wrapDegrees } from "../core/angles.ts";

/** A Helmert transformation, as the value of +towgs84, and the bounds in degrees of its area of use. */
export type DatumShift = readonly [towgs84: string, west: number, south: number, east: number, north: number];

/** The distance in degrees from a [longitude, latitude] to the area of a shift, which is 0 inside it. */
function computeDistanceDeg([, west, south, east, north]: DatumShift, [longitudeDeg, latitudeDeg]: readonly number[]) {
  const eastwardDeg = Math.abs(wrapDegrees(longitudeDeg - (west + east) / 2)) - (east - west) / 2;
  return Math.hypot(Math.max(0, eastwardDeg), Math.max(0, south - latitudeDeg, latitudeDeg - north));
}

/** The shifts whose area contains a [longitude, latitude]. */
export const listCoveringShifts = (shifts: readonly DatumShift[], point: readonly number[]): DatumShift[] =>
  shifts.filter((shift) => computeDistanceDeg(shift, point) === 0);

/** The first shift whose area contains a [longitude, latitude], or else the nearest. `shifts` is not empty. */
export const selectShift = (shifts: readonly DatumShift[], point: readonly number[]): DatumShift =>
  shifts.reduce((best, next) => (computeDistanceDeg(next, point) < computeDistanceDeg(best, point) ? next : best));

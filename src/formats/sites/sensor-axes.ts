import { wrapDegrees } from "../../core/angles.ts";

/** Angles within this tolerance are equal, since electrode positions are rounded to a decimetre or a metre. */
const ANGLE_TOLERANCE_DEG = 1;

export const isDifferentAngle = (a: number, b: number): boolean => Math.abs(wrapDegrees(a - b)) > ANGLE_TOLERANCE_DEG;

/**
 * Completes the azimuths of Hx, Hy, Ex and Ey that a file states. A channel whose azimuth is unknown, or within the
 * tolerance, lies along the orthogonal axes of the first. `maxSkewDeg` is the largest deviation from those axes.
 */
export function completeSensorAzimuths([hx, hy, ex, ey]: readonly (number | undefined)[]) {
  // Programs that do not know the layout write one azimuth for both channels of a pair.
  const dropEqualPair = (x?: number, y?: number) => (x === y ? [undefined, undefined] : [x, y]);
  const stated = [...dropEqualPair(hx, hy), ...dropEqualPair(ex, ey)];
  const azimuthDeg = stated[0] ?? (Number(stated[2]?.toFixed(2)) || hx || 0);
  const orthogonal = [0, 90, 0, 90].map((offsetDeg) => azimuthDeg + offsetDeg);
  const azimuthsDeg = stated.map((angle, index) =>
    angle !== undefined && isDifferentAngle(angle, orthogonal[index]) ? angle : orthogonal[index],
  );
  const maxSkewDeg = Math.max(...azimuthsDeg.map((angle, index) => Math.abs(wrapDegrees(angle - orthogonal[index]))));
  return { azimuthsDeg, maxSkewDeg };
}

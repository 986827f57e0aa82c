import { DEGREES_PER_RADIAN } from "../core/angles.ts";
import { RESPONSE_SIZE } from "../survey/survey.ts";
import type { SiteData } from "./data.ts";

export type Side = "observed" | "predicted";

/** The invariants of a phase tensor (Caldwell, Bibby and Brown 2004, Geophys. J. Int. 158, 457). */
export interface Ellipse {
  /** Tangents of the principal phases. `minor` is negative where a phase is out of its quadrant. */
  readonly major: number;
  readonly minor: number;
  /** Direction of the long axis, α − β, clockwise from the x axis. */
  readonly azimuthDeg: number;
  /** β. */
  readonly skewDeg: number;
}

/** The stored phase tensor, or else Φ = X⁻¹Y for Z = X + iY. */
function getPhaseTensor(data: SiteData, period: number, side: Side): number[] {
  const stored = Array.from(data.phaseTensor?.[side]?.subarray(4 * period, 4 * period + 4) ?? [Number.NaN]);
  const z = data.responses?.[side]?.subarray(RESPONSE_SIZE * period, RESPONSE_SIZE * period + 8);
  if (!z || stored.every(Number.isFinite)) return stored;
  const [a, p, b, q, c, r, d, s] = z;
  return [d * p - b * r, d * q - b * s, a * r - c * p, a * s - c * q].map((value) => value / (a * d - b * c));
}

export function getEllipse(data: SiteData, period: number, side: Side): Ellipse | undefined {
  const [xx, xy, yx, yy] = getPhaseTensor(data, period, side);
  const [difference, mean] = [Math.hypot(xx - yy, xy + yx) / 2, Math.hypot(xx + yy, xy - yx) / 2];
  if (!(mean + difference > 0 && Number.isFinite(mean + difference))) return undefined;
  const [alpha, beta] = [Math.atan2(xy + yx, xx - yy) / 2, Math.atan2(xy - yx, xx + yy) / 2];
  return {
    major: mean + difference,
    minor: mean - difference,
    azimuthDeg: DEGREES_PER_RADIAN * (alpha - beta),
    skewDeg: DEGREES_PER_RADIAN * beta,
  };
}

/** The real or imaginary part of (Tzx, Tzy): the induction arrow in Wiese's convention, along x and y. */
export function getTipper(data: SiteData, period: number, side: Side, part: 0 | 1): [number, number] | undefined {
  const values = data.responses?.[side];
  if (!values) return undefined;
  const [x, y] = [values[RESPONSE_SIZE * period + 8 + part], values[RESPONSE_SIZE * period + 10 + part]];
  return Number.isFinite(x + y) ? [x, y] : undefined;
}

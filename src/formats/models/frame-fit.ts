/** Recovers a model's georeference from points whose local and geographic coordinates are both known. */
import { toDegrees, wrapDegrees } from "../../core/angles.ts";
import { createProjection } from "../../geodesy/projection.ts";
import type { Frame, LatLon } from "../../survey/survey.ts";

export type ControlPoint = LatLon & { readonly xM: number; readonly yM: number };

const computeBearingDeg = (from: { xM: number; yM: number }, to: typeof from): number =>
  toDegrees(Math.atan2(to.yM - from.yM, to.xM - from.xM));

/** Iteratively fits the origin and rotation of a frame with `projection` to `points`, to within 0.1 m. */
export function fitFrame(points: readonly ControlPoint[], projection?: string): Frame | undefined {
  const [near, far] = [points[0], points[points.length - 1]];
  const origin = { originLatitudeDeg: near.latitudeDeg, originLongitudeDeg: near.longitudeDeg };
  let frame: Frame = { ...origin, rotationDeg: 0, ...(projection && { projection }) };
  for (let pass = 0; pass < 30; pass++) {
    const local = points.map((point) => createProjection(frame).toLocal(point.latitudeDeg, point.longitudeDeg));
    if (!local.every(({ xM, yM }) => Number.isFinite(xM + yM))) return undefined;
    if (pass > 8 && local.every(({ xM, yM }, i) => Math.hypot(xM - points[i].xM, yM - points[i].yM) < 0.1))
      return frame;
    const correctionDeg = computeBearingDeg(local[0], local[local.length - 1]) - computeBearingDeg(near, far);
    const rotationDeg = Number(wrapDegrees(frame.rotationDeg + correctionDeg).toFixed(3)) + 0;
    const rotated = createProjection({ ...frame, rotationDeg });
    const { xM, yM } = rotated.toLocal(near.latitudeDeg, near.longitudeDeg);
    const { latitudeDeg, longitudeDeg } = rotated.toGeographic(xM - near.xM, yM - near.yM);
    if (!Number.isFinite(latitudeDeg + longitudeDeg)) return undefined;
    frame = { ...frame, rotationDeg, originLatitudeDeg: latitudeDeg, originLongitudeDeg: longitudeDeg };
  }
  return undefined;
}

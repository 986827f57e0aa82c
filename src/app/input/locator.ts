/** Converts the positions in users' files of wells and constraints to a model's frame. */

import { toDegrees } from "../../core/angles.ts";
import { createInfo, type Diagnostic } from "../../core/diagnostics.ts";
import { formatMessage } from "../../core/messages.ts";
import { computeMean, computeSum } from "../../core/statistics.ts";
import { basename } from "../../files/node/platform.ts";
import { locatePoints } from "../../geodesy/point-positions.ts";
import type { Coordinates } from "../../geodesy/site-positions.ts";
import { INPUT_COPIES } from "../../run/directory.ts";
import { rotatePosition } from "../../survey/rotation.ts";
import type { Sounding } from "../../survey/sounding.ts";
import {
  type Georeference,
  getGridAzimuth,
  POSITION_TOLERANCE_M,
  type Position,
  type Site,
} from "../../survey/survey.ts";

export type MapPoint = Pick<Position, "xM" | "yM">;

export interface Locator {
  /** The direction of the model's x, clockwise from north. */
  readonly azimuthDeg: number;
  /** `source` names the file. `projection` is that of eastings and northings that name none. */
  locate(coordinates: readonly Coordinates[], source: string, projection?: string): readonly MapPoint[];
}

type Motion = (point: MapPoint) => MapPoint;

const computeCentre = (points: readonly MapPoint[]): MapPoint => ({
  xM: computeMean(points, ({ xM }) => xM),
  yM: computeMean(points, ({ yM }) => yM),
});

const subtractPoint = (a: MapPoint, b: MapPoint): MapPoint => ({ xM: a.xM - b.xM, yM: a.yM - b.yM });

/**
 * The rotation and shift that `strike` or `projection` gave to the x and y of the data files, fitted to the sites.
 * Undefined if the files have no x and y, or if the sites did not move.
 */
export function fitSiteMotion(soundings: readonly Sounding[], sites: readonly Site[]): Motion | undefined {
  const originals = new Map(soundings.map(({ name, position }) => [name, position]));
  const pairs = sites.flatMap((site) => [originals.get(site.name) ?? []].flat().map((original) => [original, site]));
  const hasMoved = pairs.some(([a, b]) => Math.hypot(a.xM - b.xM, a.yM - b.yM) > POSITION_TOLERANCE_M);
  if (!hasMoved) return undefined;
  const [from, to] = [0, 1].map((n) => computeCentre(pairs.map((pair) => pair[n])));
  const centred = pairs.map(([a, b]) => [subtractPoint(a, from), subtractPoint(b, to)]);
  const sine = computeSum(centred, ([a, b]) => a.yM * b.xM - a.xM * b.yM);
  const cosine = computeSum(centred, ([a, b]) => a.xM * b.xM + a.yM * b.yM);
  const angleDeg = toDegrees(Math.atan2(sine, cosine));
  return (point) => {
    const { xM, yM } = rotatePosition(subtractPoint(point, from), angleDeg);
    return { xM: xM + to.xM, yM: yM + to.yM };
  };
}

const MOVED = "{source}: x_m and y_m are taken to be in the axes of the data files, and are moved with the sites.";
const ROTATED = "{source}: x_m and y_m are taken to be in the model's axes, with x at {azimuthDeg}° from north.";

/** A run's copy of an input is in the model's axes. */
const isRunCopy = (path: string): boolean => Object.values<string>(INPUT_COPIES).includes(basename(path));

/** x_m and y_m are the model's own, unless `moveLocal` converts them. Each diagnostic is added once. */
export function createLocator(
  axes: Georeference,
  diagnostics: Diagnostic[],
  { moveLocal, defaultProjection }: { moveLocal?: Motion; defaultProjection?: string } = {},
): Locator {
  const [azimuthDeg, reported] = [getGridAzimuth(axes), new Set<string>()];
  const reportOnce = (entry: Diagnostic): void => {
    if (!reported.has(formatMessage(entry))) diagnostics.push(entry);
    reported.add(formatMessage(entry));
  };
  return {
    azimuthDeg,
    locate(coordinates, source, projection = defaultProjection) {
      const located = locatePoints(coordinates, axes, source, projection);
      located.diagnostics.forEach(reportOnce);
      if (isRunCopy(source) || !coordinates.some(({ local }) => local)) return located.points;
      if (moveLocal) reportOnce(createInfo("POINTS_MOVED", MOVED, { source }));
      else if (azimuthDeg !== 0) reportOnce(createInfo("POINTS_IN_MODEL_AXES", ROTATED, { source, azimuthDeg }));
      return located.points.map((point, n) => (moveLocal && coordinates[n].local ? moveLocal(point) : point));
    },
  };
}

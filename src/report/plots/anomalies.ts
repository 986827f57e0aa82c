/** Chooses the initial slice and section: through the strongest anomalies that the data are sensitive to. */

import { greatest, median, range } from "d3";
import { toRadians, wrapAxialDegrees } from "../../core/angles.ts";
import { getRange } from "../../core/statistics.ts";
import { computeCellCentres, findCellIndex, findCellRange } from "../../model/grid.ts";
import { getCoreColumns } from "../data.ts";
import { getAngleDeg, isWithin, MAP_AXES, type MapExtent, type MapPoint } from "../geometry.ts";
import { crossColumns, type SectionLine } from "../section-line.ts";
import type { Scene } from "./scene.ts";

/** Anomalies have full weight above this relative sensitivity, and proportionally less below it. */
const FULL_SENSITIVITY = 0.03;

/**
 * An oblique section is drawn if a second body has this fraction of the first's strength, and the strength between them
 * falls below this fraction of its own.
 */
const [MIN_SECOND_BODY, MAX_SADDLE] = [0.35, 0.7];

/**
 * The squared deviation of ln ρ in each core cell from the median of its layer. Deviations are first averaged with
 * their neighbours, so that speckle under single sites has little weight.
 */
function computeAnomalyStrength({ model, topography }: Scene): Float32Array {
  const { grid, core, resistivityOhmM, sensitivity, resistivityXOhmM: x, resistivityYOhmM: y } = model;
  const [ny, nz, columns] = [grid.yM.length - 1, grid.zM.length - 1, getCoreColumns(model)];
  const strength = new Float32Array(resistivityOhmM.length);
  for (const k of range(...findCellRange(grid.zM, core.zM))) {
    const subsurface = columns.filter(
      (column) => k >= topography.subsurface[column] && resistivityOhmM[column * nz + k] > 0,
    );
    const logs = subsurface.map((column) => Math.log(resistivityOhmM[column * nz + k]));
    const background = median(logs) ?? 0;
    const anomaly = new Float32Array(topography.subsurface.length);
    for (let n = 0; n < logs.length; n++) anomaly[subsurface[n]] = logs[n] - background;
    for (const column of subsurface) {
      const cell = column * nz + k;
      const around =
        (anomaly[column - ny] ?? 0) +
        (anomaly[column - 1] ?? 0) +
        (anomaly[column + 1] ?? 0) +
        (anomaly[column + ny] ?? 0);
      const anisotropy = x && y ? Math.log(x[cell] / y[cell]) / 2 : 0;
      const weight = Math.min(1, (sensitivity?.[cell] ?? 1) / FULL_SENSITIVITY);
      strength[cell] = (((2 * anomaly[column] + around) / 6) ** 2 + anisotropy ** 2) * weight;
    }
  }
  return strength;
}

/** The core columns within the survey's bounds. Structure outside them is poorly located. */
function getSurveyedColumns({ model, sites, readings = [] }: Scene): number[] {
  const [all, ny] = [getCoreColumns(model), model.grid.yM.length - 1];
  const [rows, columns] = MAP_AXES.map((axis) => {
    const [first, last] = getRange([...sites, ...readings].map((site) => findCellIndex(model.grid[axis], site[axis])));
    return [first - 1, last + 1] as const;
  });
  const inside = all.filter((column) => isWithin(Math.floor(column / ny), rows) && isWithin(column % ny, columns));
  return sites.length + readings.length > 2 && inside.length > 0 ? inside : all;
}

/** The line through a point, at an angle clockwise from x, from one edge of a box to another. */
function createLineThrough(point: MapPoint, angleDeg: number, box: MapExtent): SectionLine {
  const direction = { xM: Math.cos(toRadians(angleDeg)), yM: Math.sin(toRadians(angleDeg)) };
  const intervals = MAP_AXES.filter((axis) => Math.abs(direction[axis]) > 1e-9).map((axis) =>
    box[axis].map((edge) => (edge - point[axis]) / direction[axis]).sort((a, b) => a - b),
  );
  const roundToMm = (metres: number): number => Math.round(1000 * metres) / 1000;
  const getEnd = (endM: number, axis: keyof MapPoint): number => roundToMm(point[axis] + endM * direction[axis]);
  const endsM = [Math.max(...intervals.map(([from]) => from)), Math.min(...intervals.map(([, to]) => to))];
  return endsM.map((endM) => ({ xM: getEnd(endM, "xM"), yM: getEnd(endM, "yM") }));
}

/**
 * The layer with the strongest anomalies, and a section through the two strongest bodies, or `along` an axis through
 * the only one. Undefined for a layered model.
 */
export function findStrongestStructure(scene: Scene, along: "x" | "y") {
  const { grid, core } = scene.model;
  const [ny, nz, columns] = [grid.yM.length - 1, grid.zM.length - 1, getSurveyedColumns(scene)];
  const [strength, layers] = [computeAnomalyStrength(scene), range(nz)];
  // Thick layers fill more of a section, but shallow ones are better resolved.
  const weights = layers.map((k) => Math.sqrt(grid.zM[k + 1] - grid.zM[k]));
  const totals = Float32Array.from(scene.topography.subsurface, (_, column) =>
    Math.sqrt(layers.reduce((sum, k) => sum + weights[k] * strength[column * nz + k], 0)),
  );
  const [first, ...others] = columns.toSorted((a, b) => totals[b] - totals[a]);
  if (!(totals[first] > 1e-3)) return undefined;
  const [northM, eastM] = [computeCellCentres(grid.xM), computeCellCentres(grid.yM)];
  const getCentre = (column: number): MapPoint => ({ xM: northM[Math.floor(column / ny)], yM: eastM[column % ny] });
  const surveyed = new Set(columns);
  const isPeak = (column: number): boolean =>
    [-ny, -1, 1, ny].every((step) => !surveyed.has(column + step) || totals[column + step] <= totals[column]);
  const isSeparate = (peak: number): boolean =>
    crossColumns(grid, [first, peak].map(getCentre)).some(({ column }) => totals[column] < MAX_SADDLE * totals[peak]);
  const second = others.find(
    (column) => totals[column] > MIN_SECOND_BODY * totals[first] && isPeak(column) && isSeparate(column),
  );
  const [a, b] = [getCentre(first), second === undefined ? undefined : getCentre(second)];
  const bearingDeg = b ? getAngleDeg(b.xM - a.xM, b.yM - a.yM) : along === "x" ? 0 : 90;
  const scoreLayer = (k: number) =>
    Math.sqrt(weights[k]) * columns.reduce((sum, column) => sum + strength[column * nz + k], 0);
  return { line: createLineThrough(a, wrapAxialDegrees(bearingDeg), core), layer: greatest(layers, scoreLayer) ?? 0 };
}

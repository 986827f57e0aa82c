import { createInfo, createWarning, type Diagnostic, isWarning } from "../../core/diagnostics.ts";
import { InputError } from "../../core/errors.ts";
import { getRange } from "../../core/statistics.ts";
import type { CoreExtent } from "../../formats/results/run-summary.ts";
import {
  computeCellCentres,
  computeCellWidths,
  findCellIndex,
  findCellRange,
  type Grid,
  getBounds,
} from "../../model/grid.ts";
import { type ComparisonData, getPositions, getUsedSites, type ModelData, type ReportData } from "../data.ts";
import { formatLength } from "../formatting.ts";
import { findColumn, getMidpoint, isWithin, MAP_AXES, type MapPoint, type Range } from "../geometry.ts";
import { type Alignment, alignRuns } from "./alignment.ts";

/** A run that has a 3D model. */
export type ModelledRun = ReportData & { readonly model: ModelData };

/** Maximum cell count per axis of the grid on which a rotated model is resampled. */
const MAX_SAMPLES = 160;

function getMinCellM({ grid, core }: ModelData): number {
  const widthsM = MAP_AXES.map((axis) => computeCellWidths(grid[axis]).slice(...findCellRange(grid[axis], core[axis])));
  return Math.min(...widthsM[0], ...widthsM[1]);
}

const getCorners = ({ xM, yM }: CoreExtent): MapPoint[] => xM.flatMap((x) => yM.map((y) => ({ xM: x, yM: y })));

/** The faces within a range, and its ends. Of `candidates` within `toleranceM` of each other, the first is kept. */
function mergeFaces([min, max]: Range, toleranceM: number, candidates: Iterable<number>): Float64Array {
  const faces = [min, max];
  for (const face of candidates)
    if (face > min && face < max && faces.every((other) => Math.abs(other - face) > toleranceM)) faces.push(face);
  return Float64Array.from(faces).sort();
}

/** The union of both models' faces if their grids are parallel, or else a grid that is finer than either. */
function createCommonGrid(a: ModelData, b: ModelData, { toFirst, depthShiftM }: Alignment, sites: readonly MapPoint[]) {
  const cellM = Math.min(getMinCellM(a), getMinCellM(b));
  const corners = getCorners(b.core).map(toFirst);
  const skewM = Math.max(Math.abs(corners[0].xM - corners[1].xM), Math.abs(corners[0].yM - corners[2].yM));
  const isParallel = skewM < cellM / 5;
  // The corners of a rotated core extend far into the other model's padding.
  const coveredPoints = isParallel ? corners : sites;
  const [xM, yM] = MAP_AXES.map((axis) => getRange([...a.core[axis], ...coveredPoints.map((point) => point[axis])]));
  const core = { xM, yM, zM: getRange([...a.core.zM, ...b.core.zM.map((depth) => depth + depthShiftM)]) };
  const thinnestM = Math.min(...computeCellWidths(a.grid.zM), ...computeCellWidths(b.grid.zM));
  const zM = mergeFaces(core.zM, thinnestM / 20, [...a.grid.zM, ...b.grid.zM.map((depth) => depth + depthShiftM)]);
  const middle = { xM: getMidpoint(b.core.xM), yM: getMidpoint(b.core.yM) };
  const stepM = Math.max(cellM / 3, (xM[1] - xM[0]) / MAX_SAMPLES, (yM[1] - yM[0]) / MAX_SAMPLES);
  const [northM, eastM] = MAP_AXES.map((axis) => {
    const moved = Array.from(b.grid[axis], (face) => toFirst({ ...middle, [axis]: face })[axis]);
    if (isParallel) return mergeFaces(core[axis], cellM / 20, [...a.grid[axis], ...moved]);
    // The first model's faces are kept, so that it is drawn exactly.
    const faces = [...mergeFaces(core[axis], cellM / 20, a.grid[axis])];
    const split = faces.slice(1).flatMap((end, n) => {
      const parts = Math.max(1, Math.round((end - faces[n]) / stepM));
      return Array.from({ length: parts }, (_, part) => end - ((end - faces[n]) * (parts - 1 - part)) / parts);
    });
    return Float64Array.from([faces[0], ...split]);
  });
  const template = "B's grid is rotated against A's, so its cells are sampled about every {step}.";
  const diagnostics = isParallel ? [] : [createInfo("GRID_RESAMPLED", template, { step: formatLength(stepM, 2) })];
  return { grid: { xM: northM, yM: eastM, zM }, core, diagnostics };
}

function createLookup(common: Grid, runGrid: Grid, toRun: (point: MapPoint) => MapPoint, depthShiftM: number) {
  const [northM, eastM] = [computeCellCentres(common.xM), computeCellCentres(common.yM)];
  const columns = Float32Array.from({ length: northM.length * eastM.length }, (_, column) => {
    const centre = { xM: northM[Math.floor(column / eastM.length)], yM: eastM[column % eastM.length] };
    return findColumn(runGrid, toRun(centre));
  });
  const depthsM = computeCellCentres(common.zM).map((depthM) => depthM - depthShiftM);
  const findLayer = (zM: number): number => (isWithin(zM, getBounds(runGrid.zM)) ? findCellIndex(runGrid.zM, zM) : -1);
  return { columns, layers: Float32Array.from(depthsM, findLayer) };
}

function checkOverlap(first: ModelledRun, second: ModelledRun, { toFirst }: Alignment): void {
  const corners = getCorners(second.model.core).map(toFirst);
  const hasOverlap = (axis: "xM" | "yM"): boolean => {
    const [min, max] = getRange(corners.map((corner) => corner[axis]));
    return min < first.model.core[axis][1] && max > first.model.core[axis][0];
  };
  const message = `the models of ${first.title} and ${second.title} do not overlap; give two runs of one area`;
  if (!MAP_AXES.every(hasOverlap)) throw new InputError("NO_OVERLAP", message);
}

/** The page data of a comparison of two runs. `differences` lists the options in which they differ. */
export function createComparison(
  first: ModelledRun,
  second: ModelledRun,
  differences: ComparisonData["differences"] = [],
): ComparisonData {
  const alignment = alignRuns(first, second, Math.min(getMinCellM(first.model), getMinCellM(second.model)));
  checkOverlap(first, second, alignment);
  const moved = getUsedSites(second.sites).map((data) => ({
    ...data,
    site: { ...data.site, ...alignment.toFirst(data.site) },
  }));
  const { grid, core, ...common } = createCommonGrid(first.model, second.model, alignment, getPositions(moved));
  const labelWarnings = (label: string, { diagnostics }: ReportData): Diagnostic[] =>
    diagnostics.filter(isWarning).map((cause) => createWarning(cause.code, "Run {label}: {cause}", { label, cause }));
  const runWarnings = [...labelWarnings("A", first), ...labelWarnings("B", second)];
  return {
    title: `${first.title} and ${second.title}`,
    diagnostics: [...alignment.diagnostics, ...common.diagnostics, ...runWarnings],
    runs: [
      { ...first, sites: getUsedSites(first.sites) },
      { ...second, sites: moved, placement: { rotationDeg: second.placement.rotationDeg } },
    ],
    grid,
    core,
    lookups: [
      createLookup(grid, first.model.grid, (point) => point, 0),
      createLookup(grid, second.model.grid, alignment.toSecond, alignment.depthShiftM),
    ],
    differences,
  };
}

/** Validates a grid, a background and a survey against the preconditions of the kernels. */

import { InputError } from "../core/errors.ts";
import { createMessage, type Message } from "../core/messages.ts";
import { getRange } from "../core/statistics.ts";
import {
  findCellIndex,
  GRID_AXES,
  type Grid,
  type GridAxis,
  getBounds,
  hasEqualCells,
  type Terrain,
} from "../model/grid.ts";
import { computeDisplacementRatio, getPrincipalValues, isTriaxial, type Layer, listTops } from "../model/layers.ts";
import { MAX_AXIS_CELLS } from "../model/mesh/axis.ts";
import { NEGLIGIBLE_DISPLACEMENT, type OperatorKind } from "../model/mesh/operator.ts";
import { type Layout, listSensors } from "../survey/layout.ts";
import { resolveOperator, type SimulationSpecification } from "./specification.ts";

const isIncreasing = (values: ArrayLike<number>): boolean =>
  Array.from(values).every((value, i) => Number.isFinite(value) && (i === 0 || value > values[i - 1]));
const isAxis = (values: unknown, minLength: number): boolean =>
  values instanceof Float64Array && values.length >= minLength && isIncreasing(values);
const isPositive = (value: number): boolean => value > 0 && Number.isFinite(value);

/** Throws an `InputError` whose message is a template with `values`. */
export function rejectInput(code: string, template: string, values?: Message["values"]): never {
  throw new InputError(code, createMessage(template, values));
}

/** Rejects input that only the stretched grid supports. */
export const rejectOnUniformGrid = (code: string, feature: string, values?: Message["values"]): never =>
  rejectInput(code, `the uniform grid does not support ${feature}; use {option:grid=stretched}`, values);

export const TRIAXIAL_RESISTIVITY = "resistivity that differs between x and y";

export function checkLayers(layers: readonly Layer[]): void {
  if (layers.length === 0 || !isIncreasing(listTops(layers)))
    rejectInput("BAD_BACKGROUND", "the background needs at least one layer, with increasing tops");
  for (const layer of layers) {
    const { top, resistivity, relativePermittivity = 1 } = layer;
    if (![resistivity, ...getPrincipalValues(layer)].every(isPositive))
      rejectInput("BAD_BACKGROUND", `the background layer at ${top} m needs a resistivity above zero`);
    if (!isPositive(relativePermittivity))
      rejectInput("BAD_BACKGROUND", `the layer at ${top} m needs a permittivity above zero`);
  }
}

export function checkQuasiStatic(layers: readonly Layer[], maxHz: number, operator: OperatorKind): void {
  if (operator === "uniform" || computeDisplacementRatio(layers, maxHz) <= NEGLIGIBLE_DISPLACEMENT) return;
  const hint = "use {option:grid=uniform}, which includes them, or remove relativePermittivity";
  rejectInput("BAD_BACKGROUND", `displacement currents are significant at {maxHz} Hz; ${hint}`, { maxHz });
}

function checkTerrain({ xM, yM, depthM, flooded, seaOhmM }: Terrain): void {
  if (!isAxis(xM, 2) || !isAxis(yM, 2))
    rejectInput("BAD_GRID", "grid.terrain needs xM and yM, each a Float64Array of 2 or more increasing nodes");
  if ([depthM, flooded].some((values) => values?.length !== xM.length * yM.length) || !depthM.every(Number.isFinite))
    rejectInput("BAD_GRID", "grid.terrain needs a finite depthM, and flooded, for each node");
  if (!isPositive(seaOhmM)) rejectInput("BAD_GRID", "grid.terrain needs a seaOhmM above zero");
}

export function checkGrid(grid: Grid, background: readonly Layer[], operator: OperatorKind): void {
  for (const axis of GRID_AXES) {
    const minFaceCount = operator === "stretched" && axis !== "zM" ? 3 : 2;
    if (!isAxis(grid[axis], minFaceCount))
      rejectInput("BAD_GRID", `grid.${axis} must be a Float64Array of ${minFaceCount} or more increasing cell faces`);
    if (grid[axis].length > MAX_AXIS_CELLS + 1)
      rejectInput("TOO_LARGE", `the grid has ${grid[axis].length - 1} cells along ${axis[0]}; use larger cells`);
  }
  checkLayers(background);
  if (grid.terrain) checkTerrain(grid.terrain);
  if (operator === "stretched") return;
  if (grid.terrain) rejectOnUniformGrid("BAD_GRID", "topography");
  if (background.some(isTriaxial)) rejectOnUniformGrid("BAD_BACKGROUND", TRIAXIAL_RESISTIVITY);
  const toleranceM = 1e-9 * (grid.zM[grid.zM.length - 1] - background[0].top);
  for (const { top } of background) {
    const k = findCellIndex(grid.zM, top);
    if (top > grid.zM[k] + toleranceM && top < grid.zM[k + 1] - toleranceM)
      rejectInput("BAD_BACKGROUND", `the background boundary at ${top} m cuts a cell; add a cell face there`);
  }
  if (!hasEqualCells(grid)) rejectOnUniformGrid("BAD_GRID", "cells of unequal width");
  if (grid.zM[0] < background[0].top) rejectOnUniformGrid("BAD_GRID", "cells above the background's surface");
}

export function checkSitesInGrid(grid: Grid, layout: Layout, axes: readonly GridAxis[] = ["xM", "yM"]): void {
  const { sensors, references } = listSensors(layout.sites);
  for (const axis of axes) {
    const [min, max] = getBounds(grid[axis]);
    const toleranceM = 1e-9 * (max - min);
    const n = sensors.findIndex((sensor) => !(sensor[axis] >= min - toleranceM && sensor[axis] <= max + toleranceM));
    if (n < 0) continue;
    const siteIndex = n < references.length ? n : references.indexOf(n);
    rejectInput(
      "SITE_OFF_GRID",
      `${siteIndex === n ? "" : "the base of "}site {site} is off the grid: its {axis} is {position} m, and the grid spans {min} to {max} m; check that model and sites share an origin, or widen the grid`,
      { site: sensors[siteIndex].name ?? siteIndex + 1, axis: axis[0], position: sensors[n][axis], min, max },
    );
  }
}

function checkSurvey({ grid, background, survey }: SimulationSpecification, operator: OperatorKind): void {
  if (!(survey.periodsSeconds.length > 0 && survey.sites.length > 0))
    rejectInput("NO_DATA", "a simulation needs at least one site and one period");
  for (const period of Array.from(survey.periodsSeconds))
    if (!isPositive(period)) rejectInput("BAD_PERIOD", "periods must be greater than 0 s, got {period}", { period });
  for (const [n, { name = n + 1, heightM = 0 }] of survey.sites.entries()) {
    const template = "site {name}: heightM must be 0 to 1e6 m above the surface, got {heightM}";
    if (!(heightM >= 0 && heightM < 1e6)) rejectInput("BAD_HEIGHT", template, { name, heightM });
    if (heightM > 0 && operator === "uniform")
      rejectOnUniformGrid("SITE_OFF_SURFACE", "site {name}, which is above the surface", { name });
  }
  checkSitesInGrid(grid, survey, operator === "uniform" || grid.terrain ? ["xM", "yM"] : GRID_AXES);
  if (operator === "stretched") return;
  for (const [n, { name = n + 1, zM }] of listSensors(survey.sites).sensors.entries())
    if (!(Math.abs(zM - background[0].top) < 1e-3))
      rejectOnUniformGrid("SITE_OFF_SURFACE", "site {name}, which is off the surface at z = {zM} m", { name, zM });
}

export function checkSpecification(specification: SimulationSpecification): void {
  const { grid, background, survey } = specification;
  const operator = resolveOperator(specification);
  checkGrid(grid, background, operator);
  checkSurvey(specification, operator);
  checkQuasiStatic(background, 1 / getRange(survey.periodsSeconds)[0], operator);
}

/** A conductor's top or base: its map, and its trace with P10 and P90 on a section. */

import { interpolateViridis, max, nice, pairs, quantile, quantileSorted, range } from "d3";
import { findHorizon, type HorizonPoint, type HorizonQuery } from "../../appraisal/horizon.ts";
import { findColumnIndex, getBounds } from "../../model/grid.ts";
import { toGriddedModel } from "../data.ts";
import { createLengthAxis } from "../drawing/chart.ts";
import { createColourScale, roundLogRange } from "../drawing/colour-scale.ts";
import { getConductorColour, type Ramp } from "../drawing/colours.ts";
import { createSvg } from "../drawing/dom.ts";
import { drawHeading, type SvgImage, stackImages } from "../drawing/image.ts";
import { createLineEntry, createSwatch, drawLegend } from "../drawing/legend.ts";
import { drawStroke, FOREGROUND, formatPath, type Pixels } from "../drawing/shapes.ts";
import { formatDigits, formatLength, formatLengthRange, joinText } from "../formatting.ts";
import { type Crossing, crossColumns } from "../section-line.ts";
import { createMapEntries, drawModelMap, type MapStyle } from "./model-map.ts";
import { getSubsurfaceValues, type Scene } from "./scene.ts";
import { drawSection, type SectionLayer, type SectionOptions } from "./section.ts";

export interface SceneHorizon {
  readonly query: HorizonQuery;
  /** The columns of the core that have the horizon, by their index `i * ny + j`. */
  readonly points: ReadonlyMap<number, HorizonPoint>;
}

export function findSceneHorizon({ model }: Scene, query: HorizonQuery): SceneHorizon {
  const found = findHorizon(toGriddedModel(model), query, model.core).points.filter(({ depthM }) => depthM >= 0);
  return { query, points: new Map(found.map((point) => [findColumnIndex(model.grid, point.xM, point.yM), point])) };
}

/** Horizons whose depths differ by more than this factor are taken to belong to different conductors. */
const MAX_DEPTH_RATIO = 2.5;

/**
 * The horizon that a report opens with: the base of the shallowest conductor, at a resistivity halfway in its logarithm
 * from the lowest to the median. If the depths form two groups, the search ends between them.
 */
export function getDefaultQuery(scene: Scene): Required<HorizonQuery> {
  const [sorted, [topM, bottomM]] = [getSubsurfaceValues([scene]), scene.model.core.zM];
  const [lowOhmM = 100, medianOhmM = 100] = [0.002, 0.5].map((fraction) => quantileSorted(sorted, fraction));
  const resistivityOhmM = Number(Math.sqrt(lowOhmM * medianOhmM).toPrecision(1));
  const query = { boundary: "base", resistivityOhmM, minDepthM: 0, maxDepthM: bottomM - topM } as const;
  const depthsM = Array.from(findSceneHorizon(scene, query).points.values(), ({ depthM }) => depthM);
  const decilesM = range(1, 10).map((decile) => quantile(depthsM, decile / 10) ?? 0);
  const gap = pairs(decilesM).findLast(([aboveM, belowM]) => belowM > MAX_DEPTH_RATIO * aboveM);
  return gap && gap[0] > 0 ? { ...query, maxDepthM: Number(Math.sqrt(gap[0] * gap[1]).toPrecision(1)) } : query;
}

const formatBoundary = ({ boundary }: HorizonQuery): string => (boundary === "top" ? "Top" : "Base");

export const formatHorizonName = (query: HorizonQuery): string =>
  `${formatBoundary(query)} of the conductor below ${formatDigits(query.resistivityOhmM)} Ωm`;

function describePoint({ query, points }: SceneHorizon, column: number): string {
  const point = points.get(column);
  if (!point) return `No ${query.boundary}`;
  const { depthM, depthP10M, depthP90M, thicknessM, conductanceS } = point;
  const band = depthP10M >= 0 && `(P10 to P90: ${formatLengthRange(depthP10M, depthP90M)})`;
  const body = thicknessM >= 0 && `${formatLength(thicknessM)} thick, ${formatDigits(conductanceS)} S`;
  return joinText(" · ", joinText(" ", `${formatBoundary(query)} at ${formatLength(depthM)}`, band), body);
}

/** What the map can show. */
export const HORIZON_QUANTITIES = {
  depth: { label: "Depth below the ground", getValue: (point) => point.depthM },
  p10: { label: "P10 of the depth", getValue: (point) => point.depthP10M, needsIntervals: true },
  p90: { label: "P90 of the depth", getValue: (point) => point.depthP90M, needsIntervals: true },
  width: { label: "P90 − P10", getValue: (point) => point.depthP90M - point.depthP10M, needsIntervals: true },
  thickness: { label: "Thickness", getValue: (point) => point.thicknessM },
  conductance: { label: "Conductance", getValue: (point) => point.conductanceS },
} satisfies Record<string, { label: string; getValue(point: HorizonPoint): number; needsIntervals?: true }>;
export type HorizonQuantity = keyof typeof HORIZON_QUANTITIES;

const getDepthColour: Ramp = (fraction) => interpolateViridis(1 - fraction);

function createQuantityScale(quantity: HorizonQuantity, values: readonly number[]) {
  const { label } = HORIZON_QUANTITIES[quantity];
  const getQuantile = (fraction: number) => quantile(values.filter(Number.isFinite), fraction);
  if (quantity === "conductance")
    return createColourScale(
      { label: `${label} (S)`, domain: roundLogRange(getQuantile, 0.02), log: true },
      getConductorColour,
    );
  const [lowM = 0, highM = 0] = [0.02, 0.95].map(getQuantile);
  const domain = nice(lowM, Math.max(highM, 1.2 * lowM, 1), 5);
  return createColourScale(createLengthAxis(label, domain, [0, domain[1]]), getDepthColour);
}

export function drawHorizonMap(
  scene: Scene,
  horizon: SceneHorizon,
  quantity: HorizonQuantity,
  style: MapStyle,
): SvgImage {
  const [{ width }, { points, query }, { getValue }] = [style, horizon, HORIZON_QUANTITIES[quantity]];
  const colours = createQuantityScale(quantity, Array.from(points.values(), getValue));
  const getFill = (column: number): string | undefined => {
    const point = points.get(column);
    return point && colours.getColour(getValue(point));
  };
  const describe = (column: number): string => describePoint(horizon, column);
  return stackImages(
    drawHeading(width, formatHorizonName(query), points.size === 0 ? "No column has one" : undefined),
    drawModelMap(scene, { ...style, depthsM: scene.model.core.zM, getFill, describe }),
    points.size > 0 && colours.drawBar(width),
    drawLegend(width, [createSwatch("None", "#fff"), ...createMapEntries(scene)]),
  );
}

const drawTrace = (d: string): SVGElement =>
  createSvg("g.horizon", drawStroke(d, 3.6, { stroke: "#fff" }), drawStroke(d, 1.8));
const drawBand = (d: string): SVGElement =>
  drawStroke(d, 0.9, { class: "band", fill: FOREGROUND, "fill-opacity": 0.22, "stroke-dasharray": "3 2" });

type CrossedPoint = Crossing & HorizonPoint;

/** The runs of consecutive columns that have the horizon of one conductor. */
function listPointRuns(crossings: readonly Crossing[], { points }: SceneHorizon): CrossedPoint[][] {
  const runs: CrossedPoint[][] = [[]];
  for (const crossing of crossings) {
    const point = points.get(crossing.column);
    const previous = runs.at(-1)?.at(-1);
    if (!point || (previous && Math.abs(Math.log(point.depthM / previous.depthM)) > Math.log(MAX_DEPTH_RATIO)))
      runs.push([]);
    if (point) runs[runs.length - 1].push({ ...crossing, ...point });
  }
  return runs.filter((run) => run.length > 0);
}

function createHorizonLayer(runs: readonly CrossedPoint[][], horizon: SceneHorizon, bottomM: number): SectionLayer {
  const hasBand = runs.some(([first]) => first.depthP10M >= 0);
  return {
    draw(project) {
      /** A line through the middle of each column, which extends level to the ends of the run. */
      const traceRun = (run: readonly CrossedPoint[], key: "depthM" | "depthP10M" | "depthP90M"): Pixels => {
        const toPixel = (pick: CrossedPoint, alongM = (pick.fromM + pick.toM) / 2) =>
          project(alongM, Math.min(pick.surfaceZM + pick[key], 2 * bottomM - pick.surfaceZM));
        const [first, last] = [run[0], run[run.length - 1]];
        return [toPixel(first, first.fromM), ...run.map((pick) => toPixel(pick)), toPixel(last, last.toM)];
      };
      const formatBand = (run: readonly CrossedPoint[]): string =>
        `${formatPath([...traceRun(run, "depthP10M"), ...traceRun(run, "depthP90M").toReversed()])}Z`;
      const trace = runs.map((run) => formatPath(traceRun(run, "depthM")));
      return [hasBand && drawBand(runs.map(formatBand).join("")), drawTrace(trace.join(""))];
    },
    describe: (column) => describePoint(horizon, column),
    entries: [
      runs.length > 0 && createLineEntry(formatBoundary(horizon.query), FOREGROUND),
      hasBand && { label: "P10 to P90", symbol: drawBand("M-7,-5H7V5H-7Z") },
    ],
  };
}

/** The section reaches this multiple of the depth of most of the horizon's P90, so that the band is legible. */
const DEPTH_MARGIN = 1.4;

/** A section of the model with the horizon. It ends a little below the horizon, unless there is none on the line. */
export function drawHorizonSection(scene: Scene, horizon: SceneHorizon, options: SectionOptions): SvgImage {
  const { grid } = scene.model;
  const runs = listPointRuns(crossColumns(grid, options.line), horizon);
  const getBottomM = ({ surfaceZM, depthM, depthP90M, thicknessM }: CrossedPoint): number =>
    surfaceZM +
    DEPTH_MARGIN * Math.max(depthP90M || 0, depthM + ((horizon.query.boundary === "top" && thicknessM) || 0));
  const [topM, defaultBottomM] = options.depthsM;
  const deepestM = max(runs.flat(), ({ surfaceZM, depthM }) => surfaceZM + 1.1 * depthM) ?? topM;
  const neededM = Math.max(quantile(runs.flat(), 0.9, getBottomM) ?? topM, deepestM);
  const bottomM = neededM > topM ? Math.min(neededM, getBounds(grid.zM)[1]) : defaultBottomM;
  return drawSection(scene, {
    ...options,
    depthsM: [topM, bottomM],
    layer: createHorizonLayer(runs, horizon, bottomM),
  });
}

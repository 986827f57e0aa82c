import { quantile, range } from "d3";
import { findCellRange } from "../../model/grid.ts";
import { getCoreColumns } from "../data.ts";
import { createColourScale, roundLogRange } from "../drawing/colour-scale.ts";
import { getConductorColour } from "../drawing/colours.ts";
import { createSvg } from "../drawing/dom.ts";
import { drawGrid, drawHeading, type SvgImage, stackImages } from "../drawing/image.ts";
import { drawLegend } from "../drawing/legend.ts";
import type { Project } from "../drawing/map.ts";
import { drawStroke } from "../drawing/shapes.ts";
import { formatDigits, joinText } from "../formatting.ts";
import { MAP_AXES, type Range } from "../geometry.ts";
import { createConstraintEntries, drawSliceConstraints } from "./geology.ts";
import { createMapEntries, drawModelMap, type MapStyle } from "./model-map.ts";
import { type Colouring, createScenePainter, describeCell, drawModelLegend, formatTitle, type Scene } from "./scene.ts";
import { GROUND_AXIS, getSubsurfaceTopZM, type ResolvedLevel, resolveLevel, type SliceLevel } from "./slice-level.ts";
import { formatAxisName, formatLevels, getVerticalAxis } from "./vertical.ts";

export interface SliceOptions extends MapStyle {
  readonly colouring: Colouring;
}

/** Below this ratio, a cell gets no bar. */
const MIN_RATIO = 1.5;
const BARS_PER_AXIS = 22;

const drawBars = (d: string): SVGElement =>
  createSvg("g.bars", drawStroke(d, 3, { stroke: "#fff" }), drawStroke(d, 1.3));

/** Bars along the direction of best conduction in a slice of a ratio scene, where sensitivity ≥ `fadeBelow`. */
function drawConductionBars({ model, topography }: Scene, level: ResolvedLevel, fadeBelow: number, project: Project) {
  const { grid, core, resistivityOhmM: ratios, sensitivity } = model;
  const [rows, columns] = MAP_AXES.map((axis) => {
    const [first, end] = findCellRange(grid[axis], core[axis]);
    return range(first, end, Math.ceil((end - first) / BARS_PER_AXIS));
  });
  const projectCentre = (i: number, j: number) =>
    project({ xM: (grid.xM[i] + grid.xM[i + 1]) / 2, yM: (grid.yM[j] + grid.yM[j + 1]) / 2 });
  const spanPixels = project({ xM: 0, yM: core.yM[1] })[0] - project({ xM: 0, yM: core.yM[0] })[0];
  const half = Math.min(8, (0.35 * spanPixels) / columns.length);
  const marks = rows.flatMap((i) =>
    columns.map((j) => {
      const column = i * (grid.yM.length - 1) + j;
      const layer = level.getLayer(column);
      const cell = column * (grid.zM.length - 1) + layer;
      const isShown = layer >= topography.subsurface[column] && (sensitivity?.[cell] ?? 1) >= fadeBelow;
      if (!isShown || !(Math.max(ratios[cell], 1 / ratios[cell]) > MIN_RATIO)) return "";
      const [pixelX, pixelY] = projectCentre(i, j);
      return ratios[cell] > 1 ? `M${pixelX},${pixelY - half}v${2 * half}` : `M${pixelX - half},${pixelY}h${2 * half}`;
    }),
  );
  return drawBars(marks.join(""));
}

function drawSlice(scene: Scene, level: ResolvedLevel, options: SliceOptions): SvgImage {
  const { depthsM, followsGround, getLayer } = level;
  const getColour = createScenePainter(scene, options.colouring);
  return stackImages(
    drawHeading(options.width, formatTitle(scene, level.title), level.note),
    drawModelMap(scene, {
      ...options,
      depthsM,
      followsGround,
      drawMarks: (project) => [
        scene.isAnisotropy && drawConductionBars(scene, level, options.colouring.fadeBelow, project),
        drawSliceConstraints(scene, getLayer, project),
      ],
      getFill: (column) => (getLayer(column) < 0 ? undefined : getColour(column, getLayer(column))),
      describe: (column) =>
        getLayer(column) < 0
          ? "Below the model"
          : joinText(" · ", describeCell(scene, column, getLayer(column)), level.describe(column)),
    }),
  );
}

/** Maps of the model at some levels, with one legend. */
export function drawSlices(scene: Scene, levels: readonly SliceLevel[], options: SliceOptions): SvgImage {
  const slices = levels.map(
    (level) => (width: number) => drawSlice(scene, resolveLevel(scene, level), { ...options, width }),
  );
  const barEntry = { label: `Best conduction, at a ratio above ${MIN_RATIO}`, symbol: drawBars("M-6,0H6") };
  const entries = [...createMapEntries(scene), ...createConstraintEntries(scene), scene.isAnisotropy && barEntry];
  return stackImages(
    drawGrid(options.width, 340, slices),
    drawModelLegend(options.width, scene, options.colouring, entries),
  );
}

/** ∫σ dz over the subsurface of each column between two levels, in siemens. NaN where there is only air or sea. */
function computeConductances(scene: Scene, levelsM: Range, followsGround = false): Float64Array {
  const { model, topography } = scene;
  const { zM } = model.grid;
  return Float64Array.from(topography.subsurface, (topLayer, column) => {
    const [topM, bottomM] = levelsM.map((levelM) => levelM + (followsGround ? getSubsurfaceTopZM(scene, column) : 0));
    const [first, end] = findCellRange(zM, [topM, bottomM]);
    let siemens = 0;
    for (let k = Math.max(topLayer, first); k < end; k++) {
      const thicknessM = Math.max(0, Math.min(bottomM, zM[k + 1]) - Math.max(topM, zM[k]));
      siemens += thicknessM / model.resistivityOhmM[column * (zM.length - 1) + k];
    }
    return siemens || Number.NaN;
  });
}

/** A map of conductance, which the data constrain better than a conductor's resistivity or thickness. */
export function drawConductance(
  scene: Scene,
  depthsM: Range,
  style: MapStyle & { readonly followsGround?: boolean },
): SvgImage {
  const { width, followsGround } = style;
  const vertical = followsGround ? GROUND_AXIS : getVerticalAxis(scene);
  const values = computeConductances(scene, depthsM, followsGround);
  const coreValues = getCoreColumns(scene.model).map((column) => values[column]);
  const domain = roundLogRange((fraction) => quantile(coreValues, fraction), 0.005);
  const format = (siemens: number): string => formatDigits(siemens, 3, 1e6);
  const colours = createColourScale({ label: "Conductance (S)", domain, log: true, format }, getConductorColour);
  const detail = `${formatAxisName(vertical)} ${formatLevels(vertical, depthsM)}${scene.topography.hasSea ? ", without the sea" : ""}`;
  return stackImages(
    drawHeading(width, "Conductance", detail),
    drawModelMap(scene, {
      ...style,
      depthsM,
      getFill: (column) => colours.getColour(values[column]),
      describe: (column) => (Number.isNaN(values[column]) ? "No ground" : `${formatDigits(values[column], 4)} S`),
    }),
    colours.drawBar(width),
    drawLegend(width, createMapEntries(scene)),
  );
}

/** Slices through 3D models, on one colour scale. */
import * as Plot from "@observablehq/plot";
import { interpolateSpectral } from "d3";
import { findCellIndex, type GriddedModel } from "../../src/model/grid.ts";
import { forEachCell } from "../../src/model/rasterise.ts";
import { BLACK, drawPanels, type Panel } from "./figures.ts";

/** Powers of ten, in Ωm, at the ends of the scale. */
const DECADES = [-0.5, 2.5];
const LEGEND_HEIGHT = 44;

const toColourFraction = (resistivityOhmM: number): number =>
  (Math.log10(resistivityOhmM) - DECADES[0]) / (DECADES[1] - DECADES[0]);

const createCell = (across: Float64Array, i: number, down: Float64Array, k: number, resistivityOhmM: number) => ({
  x1: across[i] / 1000,
  x2: across[i + 1] / 1000,
  y1: down[k] / 1000,
  y2: down[k + 1] / 1000,
  fill: interpolateSpectral(toColourFraction(resistivityOhmM)),
});

const drawCells = (cells: ReturnType<typeof createCell>[]) =>
  Plot.rect(cells, { x1: "x1", x2: "x2", y1: "y1", y2: "y2", fill: "fill", inset: -0.2, shapeRendering: "crispEdges" });

/** The vertical section along x through the middle. */
export function createSectionPanel(title: string, { grid, resistivityOhmM }: GriddedModel): Panel {
  const cells: ReturnType<typeof createCell>[] = [];
  const middle = findCellIndex(grid.yM, 0);
  forEachCell(grid, (n, i, j, k) => {
    if (j === middle) cells.push(createCell(grid.xM, i, grid.zM, k, resistivityOhmM[n]));
  });
  return { title, x: { label: "x (km)" }, y: { label: "Depth (km)", reverse: true }, marks: [drawCells(cells)] };
}

/** The top layer, with the sites. */
export function createTopLayerPanel(
  title: string,
  { grid, resistivityOhmM }: GriddedModel,
  sitesM: readonly (readonly number[])[],
): Panel {
  const cells: ReturnType<typeof createCell>[] = [];
  forEachCell(grid, (n, i, j, k) => {
    if (k === 0) cells.push(createCell(grid.xM, i, grid.yM, j, resistivityOhmM[n]));
  });
  const dots = Plot.dot(
    sitesM.map(([x, y]) => [x / 1000, y / 1000]),
    { fill: BLACK, r: 1.2 },
  );
  return { title, x: { label: "x (km)" }, y: { label: "y (km)" }, marks: [drawCells(cells), dots] };
}

/** Draws `panels` with a colour legend below them. */
export function drawModels(panels: readonly Panel[], columns: number): string {
  const drawn = drawPanels(panels, columns);
  const [width, height] = (/viewBox="0 0 (\d+) (\d+)"/.exec(drawn) ?? []).slice(1).map(Number);
  const [steps, stepWidth] = [30, 10];
  const left = (width - steps * stepWidth) / 2;
  const swatches = Array.from({ length: steps }, (_, n) => {
    const fill = interpolateSpectral((n + 0.5) / steps);
    return `<rect x="${left + n * stepWidth}" y="${height + 4}" width="${stepWidth + 1}" height="14" fill="${fill}"/>`;
  });
  const labels = [1, 10, 100].map(
    (value) =>
      `<text x="${(left + steps * stepWidth * toColourFraction(value)).toFixed(1)}" y="${height + 33}">${value} Ωm</text>`,
  );
  return drawn
    .replace(`0 0 ${width} ${height}"`, `0 0 ${width} ${height + LEGEND_HEIGHT}"`)
    .replace(/<\/svg>\n$/, `${[...swatches, ...labels].join("")}\n</svg>\n`);
}

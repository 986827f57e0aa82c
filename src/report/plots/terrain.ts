import { contours, extent, tickStep, ticks } from "d3";
import { computeCellCentres, getGridShape } from "../../model/grid.ts";
import { SEA_COLOUR } from "../drawing/colours.ts";
import { createSvg } from "../drawing/dom.ts";
import { createLineEntry, type LegendEntry } from "../drawing/legend.ts";
import type { Project } from "../drawing/map.ts";
import { drawStroke, FOREGROUND, formatPixel } from "../drawing/shapes.ts";
import { formatLength } from "../formatting.ts";
import type { Range } from "../geometry.ts";
import type { Scene } from "./scene.ts";

/** Lines that are drawn over a map of the model, and their legend entry. */
export interface TerrainLayer {
  draw(project: Project): SVGElement;
  /** A tint for maps that show no cells. */
  drawTint?(project: Project): SVGElement;
  createEntry(): LegendEntry;
}

/** The cell faces between sea and land. */
function createCoastline({ model, topography }: Scene): TerrainLayer {
  const { xM, yM } = model.grid;
  const [nx, ny] = getGridShape(model.grid);
  const isSea = (i: number, j: number): boolean => topography.subsurface[i * ny + j] > topography.surface[i * ny + j];
  const draw = (project: Project): SVGElement => {
    const formatCorner = (i: number, j: number): string => formatPixel(project({ xM: xM[i], yM: yM[j] }));
    let d = "";
    for (let i = 0; i < nx; i++) {
      for (let j = 0; j < ny; j++) {
        if (i > 0 && isSea(i, j) !== isSea(i - 1, j)) d += `M${formatCorner(i, j)}L${formatCorner(i, j + 1)}`;
        if (j > 0 && isSea(i, j) !== isSea(i, j - 1)) d += `M${formatCorner(i, j)}L${formatCorner(i + 1, j)}`;
      }
    }
    return drawStroke(d, 1.1, { class: "coast", "stroke-linecap": "square" });
  };
  const drawTint = (project: Project): SVGElement => {
    const boxes = Array.from(topography.subsurface, (_, column) => {
      const [i, j] = [Math.floor(column / ny), column % ny];
      if (!isSea(i, j)) return "";
      const [[left, bottom], [right, top]] = [0, 1].map((n) =>
        project({ xM: xM[i + n], yM: yM[j + n] }).map((v) => v.toFixed(1)),
      );
      return `M${left},${top}H${right}V${bottom}H${left}Z`;
    });
    return createSvg("path", { d: boxes.join(""), fill: SEA_COLOUR, "fill-opacity": 0.5 });
  };
  return { draw, drawTint, createEntry: () => createLineEntry("Coast", FOREGROUND) };
}

const CONTOUR_COLOUR = "#5b4a3699";

/** Contours of the model's topography surface. */
function createContours({ model, topography, placement }: Scene): TerrainLayer | undefined {
  const [nx, ny] = getGridShape(model.grid);
  const heights = Array.from(topography.surface, (k) => (placement.datumElevationM ?? 0) - model.grid.zM[k]);
  const [lowest, highest] = extent(heights) as Range;
  if (lowest === highest) return undefined;
  const levels = ticks(lowest, highest, 5).filter((level) => level > lowest);
  const rings = contours()
    .size([ny, nx])
    .thresholds(levels)(heights)
    .flatMap(({ coordinates }) => coordinates.flat());
  const [northM, eastM] = [computeCellCentres(model.grid.xM), computeCellCentres(model.grid.yM)];
  // d3 puts the value of cell n at n + 1/2, and closes each ring along the grid's edge, where the path is broken.
  const toMetres = (centres: Float64Array, position: number): number => {
    const n = Math.min(centres.length - 2, Math.floor(position - 0.5));
    return centres[n] + (position - 0.5 - n) * (centres[n + 1] - centres[n]);
  };
  const isOnGrid = ([j, i]: number[]): boolean => i >= 0.5 && i <= nx - 0.5 && j >= 0.5 && j <= ny - 0.5;
  const draw = (project: Project): SVGElement => {
    const steps = rings.flatMap((ring) =>
      ring.map((node, n) => {
        const pixels = project({ xM: toMetres(northM, node[1]), yM: toMetres(eastM, node[0]) });
        if (!isOnGrid(node) || !Number.isFinite(pixels[0] + pixels[1])) return "";
        return `${n > 0 && isOnGrid(ring[n - 1]) ? "L" : "M"}${formatPixel(pixels)}`;
      }),
    );
    return drawStroke(steps.join(""), 0.6, { class: "topography", stroke: CONTOUR_COLOUR, "stroke-linejoin": "round" });
  };
  const label = `Topography, every ${formatLength(tickStep(lowest, highest, 5))}`;
  return { draw, createEntry: () => createLineEntry(label, CONTOUR_COLOUR) };
}

const terrainCache = new WeakMap<Scene, TerrainLayer[]>();

/** The coast and the topography, as far as the model has them. */
export function getTerrain(scene: Scene): TerrainLayer[] {
  const { hasAir, hasSea } = scene.topography;
  return terrainCache.getOrInsertComputed(scene, () =>
    [hasAir && createContours(scene), hasSea && createCoastline(scene)].filter((lines) => !!lines),
  );
}

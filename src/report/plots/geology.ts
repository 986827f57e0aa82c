/** Wells and constraints on the maps and sections of a model. */

import { getGridShape } from "../../model/grid.ts";
import { getResistivityColour } from "../drawing/colours.ts";
import { type Child, createSvg } from "../drawing/dom.ts";
import type { LegendEntries } from "../drawing/legend.ts";
import type { Project } from "../drawing/map.ts";
import { drawHaloText, drawStroke, formatPath, formatPixel } from "../drawing/shapes.ts";
import { formatDigits } from "../formatting.ts";
import { type Crossing, projectOnLine, type SectionLine } from "../section-line.ts";
import type { Colouring, Scene } from "./scene.ts";

const FACE_STYLES = [
  { key: "boundaryFaces", label: "Constrained region", width: 1.3, dashes: "4 3" },
  { key: "breakFaces", label: "No smoothing", width: 2, dashes: undefined },
] as const;

function drawFacePath(d: string, { width, dashes }: (typeof FACE_STYLES)[number]): SVGElement {
  const halo = drawStroke(d, width + 1.6, { stroke: "#fff", "stroke-opacity": 0.7 });
  return createSvg("g.constraint", halo, drawStroke(d, width, { "stroke-dasharray": dashes }));
}

const faceSets = new WeakMap<Float64Array, Set<number>>();

/** Draws the path data that `listPaths` gives for each kind of face. `hasFace` tests the face after a cell. */
function drawFaces(scene: Scene, listPaths: (hasFace: (cell: number, axis: number) => boolean) => string[]): Child {
  const constraints = scene.geology?.constraints;
  return FACE_STYLES.map((style) => {
    if (!constraints?.[style.key].length) return undefined;
    const faces = faceSets.getOrInsertComputed(constraints[style.key], (values) => new Set(values));
    return drawFacePath(listPaths((cell, axis) => faces.has(3 * cell + axis)).join(""), style);
  });
}

/** The sides of the constraints on a slice. `getLayer` is negative for a column that the slice misses. */
export function drawSliceConstraints(scene: Scene, getLayer: (column: number) => number, project: Project): Child {
  const { xM, yM } = scene.model.grid;
  const [nx, ny, nz] = getGridShape(scene.model.grid);
  const formatEdge = (...corners: number[][]) => formatPath(corners.map(([i, j]) => project({ xM: xM[i], yM: yM[j] })));
  return drawFaces(scene, (hasFace) =>
    Array.from({ length: nx * ny }, (_, column) => {
      const [i, j, cell] = [Math.floor(column / ny), column % ny, column * nz + getLayer(column)];
      if (getLayer(column) < 0) return "";
      const north = hasFace(cell, 0) ? formatEdge([i + 1, j], [i + 1, j + 1]) : "";
      return north + (hasFace(cell, 1) ? formatEdge([i, j + 1], [i + 1, j + 1]) : "");
    }),
  );
}

type ProjectSection = (alongM: number, zM: number) => [number, number];

/** The faces of the constraints that a section cuts. */
export function drawSectionConstraints(scene: Scene, crossings: readonly Crossing[], project: ProjectSection): Child {
  const { zM } = scene.model.grid;
  const [, ny, nz] = getGridShape(scene.model.grid);
  return drawFaces(scene, (hasFace) =>
    crossings.flatMap(({ fromM, toM, column }, n) => {
      const next = crossings[n + 1]?.column ?? column;
      // A line through a corner steps along x, and then along y.
      const corner = ny * Math.floor(next / ny) + (column % ny);
      const hasSide = (k: number): boolean =>
        (corner !== column && hasFace(Math.min(column, corner) * nz + k, 0)) ||
        (corner !== next && hasFace(Math.min(corner, next) * nz + k, 1));
      return Array.from({ length: nz }, (_, k) => {
        const base = hasFace(column * nz + k, 2)
          ? formatPath([project(fromM, zM[k + 1]), project(toM, zM[k + 1])])
          : "";
        return base + (hasSide(k) ? formatPath([project(toM, zM[k]), project(toM, zM[k + 1])]) : "");
      });
    }),
  );
}

const drawWellhead = (pixel: readonly number[]): SVGElement =>
  drawStroke(`M${formatPixel(pixel)}m-4,-4h8v8h-8Z`, 1.4, { fill: "#fff" });

/** The paths of the wells from above, with their readouts. */
export function createMapWells({ geology }: Scene) {
  const wells = geology?.wells ?? [];
  const draw = (project: Project): Child =>
    wells.map(({ intervals }) =>
      createSvg("g.well", drawStroke(formatPath(intervals.map(project)), 1.6), drawWellhead(project(intervals[0]))),
    );
  return { draw, points: wells.map(({ name, intervals: [point] }) => ({ point, text: `well ${name}` })) };
}

/** The parts of the wells within `maxOffsetM` of a section, as strips in the colours of their logs. */
export function createSectionWells(scene: Scene, line: SectionLine, maxOffsetM: number, colouring: Colouring) {
  const [{ geology, isRatio }, [min, max]] = [scene, colouring.rangeOhmM];
  const getColour = (ohmM: number) =>
    isRatio ? "#fff" : getResistivityColour(Math.log(ohmM / min) / Math.log(max / min));
  const wells = (geology?.wells ?? []).map(({ name, intervals }) => ({
    name,
    near: intervals
      .map((interval) => ({ ...interval, ...projectOnLine(line, interval) }))
      .filter(({ offsetM }) => offsetM <= maxOffsetM),
  }));
  const drawWell = ({ name, near }: (typeof wells)[number], project: ProjectSection) => {
    if (near.length === 0) return undefined;
    const paths = near.map(({ alongM, topZM, baseZM }, n) => {
      // A deviated well's strips meet halfway between the centres of its intervals.
      const getEndM = (other?: { alongM: number }) => (alongM + (other?.alongM ?? alongM)) / 2;
      return formatPath([project(getEndM(near[n - 1]), topZM), project(getEndM(near[n + 1]), baseZM)]);
    });
    const [x, y] = project(near[near.length - 1].alongM, near[near.length - 1].baseZM);
    const strips = paths.map((d, n) => drawStroke(d, 7, { stroke: getColour(near[n].logOhmM) }));
    return createSvg(
      "g.well",
      drawStroke(paths.join(""), 9),
      strips,
      drawHaloText(name, { x, y: y + 12, "font-size": 10 }),
    );
  };
  return {
    draw: (project: ProjectSection): Child => wells.map((well) => drawWell(well, project)),
    entry: wells.some(({ near }) => near.length > 0) && createLogEntry(),
    points: wells.flatMap(({ name, near }) =>
      near.map(({ alongM, zM, logOhmM }) => ({
        alongM,
        depthM: zM,
        text: `well ${name}, log ${formatDigits(logOhmM)} Ωm`,
      })),
    ),
  };
}

export const createWellEntry = ({ geology }: Scene) =>
  !!geology?.wells.length && { label: "Well", symbol: drawWellhead([0, 0]), size: 9 };

const createLogEntry = () => ({
  label: "Well, in the colours of its log",
  symbol: drawStroke("M-4,-7h8v14h-8Z", 1),
  size: 9,
});

export const createConstraintEntries = ({ geology }: Scene): LegendEntries =>
  FACE_STYLES.map(
    (style) =>
      !!geology?.constraints?.[style.key].length && {
        label: style.label,
        symbol: drawFacePath("M-9,0H9", style),
        size: 18,
      },
  );

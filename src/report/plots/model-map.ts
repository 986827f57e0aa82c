import { findColumnIndex } from "../../model/grid.ts";
import { type Child, createSvg } from "../drawing/dom.ts";
import { measureText, type Probe, type SvgImage } from "../drawing/image.ts";
import type { LegendEntries } from "../drawing/legend.ts";
import { drawMap, formatPosition, type Project } from "../drawing/map.ts";
import { drawCells, drawCircle, drawHaloText, drawStroke, FOREGROUND, type Pixels } from "../drawing/shapes.ts";
import { joinText } from "../formatting.ts";
import { findColumn, type MapExtent, type MapPoint, type Range } from "../geometry.ts";
import { getVertexName, type SectionLine } from "../section-line.ts";
import { createMapWells, createWellEntry } from "./geology.ts";
import { createMapOverlays, createOverlayEntry } from "./overlays.ts";
import type { Scene } from "./scene.ts";
import { getSubsurfaceTopZM } from "./slice-level.ts";
import { getTerrain } from "./terrain.ts";

/** Options common to all maps of a model. */
export interface MapStyle {
  readonly width: number;
  /** Defaults to the model's core. */
  readonly extent?: MapExtent;
  readonly line?: SectionLine;
  readonly siteNames?: boolean;
}

export interface ModelMapOptions extends MapStyle {
  /** The range that the map represents: of z or, if `followsGround`, of the depth below the ground. */
  readonly depthsM: Range;
  readonly followsGround?: boolean;
  /** The colour and the readout of the column with index `i * ny + j`. */
  getFill(column: number): string | undefined;
  describe(column: number): string;
  /** Shapes that lie on the cells. */
  drawMarks?(project: Project): Child;
}

const drawSiteDot = (cx: number, cy: number, r: number) => drawCircle(r, FOREGROUND, r / 3, { cx, cy, stroke: "#fff" });

/** Faint dots in one path, at most one per 7 pixels, so that thousands neither hide the cells nor slow the page. */
export function drawReadingDots(pixels: Pixels): SVGElement {
  const spread = new Map(
    pixels.map(([x, y]) => [`${Math.round(x / 7)} ${Math.round(y / 7)}`, `M${x.toFixed(1)},${y.toFixed(1)}h0`]),
  );
  const style = { class: "readings", "stroke-opacity": 0.55, "stroke-linecap": "round" };
  return drawStroke([...spread.values()].join(""), spread.size > 1000 ? 1.2 : 2.2, style);
}

export const createReadingEntry = () => ({ label: "Magnetic reading", symbol: drawReadingDots([[0, 0]]), size: 6 });

function drawColumns(scene: Scene, { getFill, width }: ModelMapOptions, project: Project, height: number): SVGElement {
  const { xM, yM } = scene.model.grid;
  const pixelX = yM.map((face) => project({ xM: 0, yM: face })[0]);
  const pixelY = xM.map((face) => project({ xM: face, yM: 0 })[1]);
  return drawCells((add) => {
    for (let i = 0; i < pixelY.length - 1; i++) {
      if (pixelY[i] < 0 || pixelY[i + 1] > height) continue;
      for (let j = 0; j < pixelX.length - 1; j++) {
        if (pixelX[j + 1] < 0 || pixelX[j] > width) continue;
        add(getFill(i * (pixelX.length - 1) + j), pixelX[j], pixelY[i + 1], pixelX[j + 1], pixelY[i]);
      }
    }
  });
}

function drawSectionLine(line: SectionLine, project: Project): SVGElement {
  const corners = line.map(project);
  // Each label is offset inward and sideways from its vertex, so that the frame never clips it.
  const labels = corners.map(([x, y], n) => {
    const [a, b] = n === 0 ? corners : corners.slice(n - 1);
    const distance = Math.hypot(b[0] - a[0], b[1] - a[1]);
    const [ux, uy] = [(b[0] - a[0]) / distance, (b[1] - a[1]) / distance];
    const inward = (10 + 26 * Math.abs(ux * uy)) * (n === 0 ? 1 : n === corners.length - 1 ? -1 : 0);
    const position = { x: x + inward * ux + 10 * uy, y: y + inward * uy - 10 * ux + 4 };
    return drawHaloText(getVertexName(line, n), { ...position, "font-weight": "bold" });
  });
  const d = `M${corners.join("L")}`;
  const halo = drawStroke(d, 3, { stroke: "#fff", "stroke-opacity": 0.7 });
  return createSvg("g.section-line", halo, drawStroke(d, 1.4), labels);
}

/** Each name goes above its site, or else below it, or is omitted, so that no two overlap. */
function drawSiteNames(sites: Scene["sites"], project: Project): SVGElement[] {
  const labels: { name: string; x: number; y: number; half: number }[] = [];
  for (const site of sites) {
    const [[x, level], half] = [project(site), measureText(site.name, "9px") / 2 + 1];
    const isFree = (y: number): boolean =>
      labels.every((other) => Math.abs(other.y - y) >= 10 || Math.abs(other.x - x) >= half + other.half);
    const y = [level - 5, level + 12].find(isFree);
    if (y !== undefined) labels.push({ name: site.name, x, y, half });
  }
  return labels.map(({ name, x, y }) => drawHaloText(name, { x, y, "font-size": 9 }));
}

/** A map with a colour for each column of the model, under its terrain, overlays and sites. */
export function drawModelMap(scene: Scene, options: ModelMapOptions): SvgImage {
  const { width, line, extent = scene.model.core } = options;
  const { sites, placement } = scene;
  const getOffsetM = (point: MapPoint): number =>
    options.followsGround ? getSubsurfaceTopZM(scene, findColumnIndex(scene.model.grid, point.xM, point.yM)) : 0;
  const overlays = createMapOverlays(scene.overlays.value, options.depthsM, getOffsetM);
  const wells = createMapWells(scene);
  const [maxHeight, radius] = [Math.min(520, width + 60), sites.length > 300 ? 1.5 : width < 450 ? 2.1 : 2.6];
  const drawShapes = (project: Project): Child => [
    drawColumns(scene, options, project, maxHeight),
    options.drawMarks?.(project),
    scene.readings && drawReadingDots(scene.readings.map(project)),
    getTerrain(scene).map((terrain) => terrain.draw(project)),
    overlays.draw(project),
    line && drawSectionLine(line, project),
    createSvg("g.sites", ...sites.map((site) => drawSiteDot(...project(site), radius))),
    wells.draw(project),
    options.siteNames && drawSiteNames(sites, project),
  ];
  const probe = (point: MapPoint, near?: Probe): Probe => {
    const column = findColumn(scene.model.grid, point);
    const value = column >= 0 && options.describe(column);
    return { text: joinText(" · ", value, formatPosition(point, placement, extent), near?.text), point };
  };
  const points = [
    ...sites.map((site) => ({ point: site, text: `site ${site.name}` })),
    ...overlays.points,
    ...wells.points,
  ];
  return drawMap({ width, maxHeight, extent, placement, drawShapes, points, probe });
}

/** The legend entries for what `drawModelMap` draws over the cells. */
export const createMapEntries = (scene: Scene): LegendEntries => [
  scene.sites.length > 0 && { label: "Site", symbol: drawSiteDot(0, 0, 3), size: 8 },
  scene.readings && createReadingEntry(),
  createWellEntry(scene),
  ...getTerrain(scene).map(({ createEntry }) => createEntry()),
  ...scene.overlays.value.map(createOverlayEntry),
];
